// Wraps an instance of the WebAssembly built from `assembly/`, and lays out its memory.

/** One component of a frame. */
export interface ProresPlane {
  readonly samples: Uint16Array;
  readonly width: number;
  readonly height: number;
  readonly stride: number;
}

/** One component of a frame or a field, in the core's memory. */
export interface LoadedPlane extends Pick<ProresPlane, 'width' | 'height'> {
  readonly address: number;
  readonly rowBytes: number;
}

/** See `assembly/index.ts`. */
interface Exports {
  readonly memory: WebAssembly.Memory;
  firstFreeAddress(): number;
  setPlane(address: number, rowBytes: number, width: number, height: number): void;
  transform(
    to: number,
    column: number,
    row: number,
    length: number,
    blocksEach: number,
    isChroma: boolean,
    isInterlaced: boolean,
  ): void;
  componentBytes(coefficients: number, blocks: number, step: number, dcOffset: number): number;
  writeComponent(coefficients: number, blocks: number, step: number, dcOffset: number, to: number): number;
}

const PAGE_BYTES = 65536;
const COMPONENT_BYTES = 4 * 32 * 64;
const MAX_SLICE_BYTES = 3 * 2048 * 8;
/** The number of slices whose coefficients fit in memory at once. */
export const MAX_SLICES = 64;

export class Core {
  readonly api: Exports;
  /** Where a slice is written. */
  readonly output: number;
  /** All of the memory. It is valid until the next frame is loaded. */
  bytes = new Uint8Array();

  constructor(instance: WebAssembly.Instance) {
    this.api = instance.exports as unknown as Exports;
    this.output = this.api.firstFreeAddress();
  }

  coefficients(slice: number, component: number): number {
    return this.output + MAX_SLICE_BYTES + (3 * slice + component) * COMPONENT_BYTES;
  }

  load(planes: readonly ProresPlane[]): LoadedPlane[] {
    const { memory } = this.api;
    let end = this.coefficients(MAX_SLICES, 0);
    const shortfall = planes.reduce((sum, { samples }) => sum + samples.byteLength, end) - memory.buffer.byteLength;
    if (shortfall > 0) memory.grow(Math.ceil(shortfall / PAGE_BYTES));
    this.bytes = new Uint8Array(memory.buffer);
    return planes.map(({ samples, width, height, stride }) => {
      const address = end;
      new Uint16Array(memory.buffer, address).set(samples);
      end += samples.byteLength;
      return { address, width, height, rowBytes: 2 * stride };
    });
  }
}
