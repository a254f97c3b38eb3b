// What the encoder takes and gives.

export interface HevcSettings {
  /** Both even. */
  readonly width: number;
  readonly height: number;
  /** Frames, and the seconds that they take. The average, where it varies. */
  readonly frameRate: readonly [number, number];
  readonly pixelAspect: readonly [number, number];
  /** ITU-T H.273 code points. */
  readonly primaries: number;
  readonly transfer: number;
  readonly matrix: number;
  readonly chromaLocation: number;
  readonly isFullRange: boolean;
  readonly rate: SteadyQuality | AverageRate;
  /** Each frame is coded as it comes, from earlier ones alone. */
  readonly isLowDelay?: boolean;
}

export interface SteadyQuality {
  /** Of a block that nothing is predicted from. The more that depends on a block, the lower its own. */
  readonly qp: number;
}

export interface AverageRate {
  readonly bitsPerSecond: number;
  /** The stream's length, or null if that is not known. */
  readonly seconds: number | null;
}

export interface HevcPlane {
  readonly samples: Uint16Array;
  readonly stride: number;
}

export interface HevcFrame {
  /** Y', Cb and Cr: 4:2:0, in ten bits. */
  readonly planes: readonly HevcPlane[];
  /** Seconds. */
  readonly time: number;
  readonly duration: number;
  /** Called once the planes will not be read again. */
  readonly release?: () => void;
}

/** They come in decoding order. */
export interface HevcPacket {
  /** One picture's NAL units, each after its length in four bytes. */
  readonly data: Uint8Array<ArrayBuffer>;
  readonly isKey: boolean;
  readonly time: number;
  readonly duration: number;
  /** What a decoder will make of it, if that was asked for. */
  readonly reconstruction?: readonly HevcPlane[];
}
