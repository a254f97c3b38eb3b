// The encoder's input and output types.
import type { RatedLevel } from './levels.js';

export interface HevcSettings {
  /** Both even. */
  readonly width: number;
  readonly height: number;
  /** Numerator and denominator. The average, if the rate varies. */
  readonly frameRate: readonly [number, number];
  readonly pixelAspect: readonly [number, number];
  /** ITU-T H.273 code points. */
  readonly primaries: number;
  readonly transfer: number;
  readonly matrix: number;
  readonly chromaLocation: number;
  readonly isFullRange: boolean;
  readonly rate: ConstantQuality | AverageRate;
  /** Each frame is coded on arrival, with only past references. */
  readonly isLowDelay?: boolean;
  /** The level to declare and keep to. Without it, the level follows the bit rate. */
  readonly level?: RatedLevel | null;
}

export interface ConstantQuality {
  /** The QP of an unreferenced block. Referenced blocks get lower QPs. */
  readonly qp: number;
}

export interface AverageRate {
  readonly bitsPerSecond: number;
  /** The stream's length, or null if that is not known. */
  readonly seconds: number | null;
  /** Makes the rate a cap: the quality is constant at this QP, wherever that needs fewer bits. */
  readonly minQp?: number;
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

/** Packets are emitted in decoding order. */
export interface HevcPacket {
  /** One picture's NAL units, with 4-byte length prefixes. */
  readonly data: Uint8Array<ArrayBuffer>;
  readonly isKey: boolean;
  readonly time: number;
  readonly duration: number;
  /** The decoded picture, if `wantsReconstruction` is set. */
  readonly reconstruction?: readonly HevcPlane[];
}
