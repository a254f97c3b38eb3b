// Wraps an instance of the WebAssembly built from `assembly/`, and describes the maps shared with it.
import { Arena, TREE, rowOffset, type Geometry, type Rows, type Surface } from './geometry.js';
import { OFFSET_CODES, type Weights } from './weights.js';

/** See `assembly/index.ts`. An address is that of the picture's row 0, even if only later rows are in memory. */
interface Exports {
  readonly memory: WebAssembly.Memory;
  firstFreeAddress(): number;
  setPicture(width: number, height: number, stride: number, from: number, until: number): void;
  setSurface(surface: number, luma: number, chroma: number): void;
  setUnitMaps(units: number, levels: number): void;
  setOffsetMap(offsets: number): void;
  setListCount(count: number): void;
  setReference(list: number, distance: number, from: number, until: number): void;
  setWeight(list: number, plane: number, gain: number, offset: number): void;
  setCollocated(field: number, distance0: number, distance1: number): void;
  setHints(list: number, vectors: number): void;
  setQuantizer(qp: number): void;
  extendSides(surface: number, planes: number, from: number, until: number): void;
  extendEnds(surface: number, planes: number, from: number, until: number): void;
  limitSamples(samples: number, count: number): void;
  shrinkRow(from: number, stride: number, to: number, count: number): void;
  estimateCosts(lists: number, costs: number, vectors0: number, vectors1: number): void;
  codeSlice(to: number, sliceQp: number, qps: number): number;
  deblockSlice(): void;
  offsetSlice(to: number, sliceQp: number, qps: number): number;
  storeMotion(field: number): void;
  filterSeam(y: number, hasOffsets: boolean): void;
}

/** Surfaces 0 and 1 are the references of lists 0 and 1. */
export const [SOURCE, DECODED, FINISHED] = [2, 3, 4];

/** Each map has an entry of `bytes` for every square of `side` samples. */
const MAPS = {
  units: { side: 8, bytes: 48 },
  motion: { side: 16, bytes: 12 },
  levels: { side: TREE, bytes: 3 * TREE * TREE },
  offsets: { side: TREE, bytes: 20 },
};
export type MapName = keyof typeof MAPS;

/** The byte range of these rows' entries, in a map of the whole picture. */
export function inMap(name: MapName, { width }: Geometry, { from, until }: Rows): [number, number] {
  const { side, bytes } = MAPS[name];
  const rowBytes = Math.ceil(width / side) * bytes;
  return [Math.floor(from / side) * rowBytes, Math.ceil(until / side) * rowBytes];
}

export function mapBytes(name: MapName, geometry: Geometry, rows: Rows): number {
  const [start, end] = inMap(name, geometry, rows);
  return end - start;
}

const PAGE_BYTES = 65536;
/** For alignment, and for kernels that read a little past a block. */
export const SLACK_BYTES = 4096;

export class Core {
  private constructor(readonly api: Exports) {}

  static async from(module: WebAssembly.Module): Promise<Core> {
    const { exports } = await WebAssembly.instantiate(module);
    return new Core(exports as unknown as Exports);
  }

  /** An arena over all free memory, grown to at least `bytes`. It invalidates earlier arenas. */
  arena(bytes: number): Arena {
    const { memory, firstFreeAddress } = this.api;
    const shortfall = firstFreeAddress() + bytes + SLACK_BYTES - memory.buffer.byteLength;
    if (shortfall > 0) memory.grow(Math.ceil(shortfall / PAGE_BYTES));
    return new Arena(memory.buffer, firstFreeAddress());
  }

  setWeights(list: number, weights: Weights): void {
    weights.forEach(({ gain, offset }, plane) => this.api.setWeight(list, plane, gain, OFFSET_CODES * offset));
  }

  bind(name: number, surface: Surface): Surface {
    const origin = (isChroma: boolean) => surface.bytes.byteOffset + rowOffset(surface, isChroma, 0);
    this.api.setSurface(name, origin(false), origin(true));
    return surface;
  }
}
