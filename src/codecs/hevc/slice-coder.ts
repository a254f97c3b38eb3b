// Codes one slice. It is stateless, so that any worker can take any slice.
import { DECODED, FINISHED, SLACK_BYTES, SOURCE, inMap, mapBytes, type Core, type MapName } from './core.js';
import { Arena, copyRows, surfaceBytes, widened, type Geometry, type Rows, type Surface } from './geometry.js';
import type { Weights } from './weights.js';

export interface SliceReference {
  /** This picture's order count minus the reference's. */
  readonly distance: number;
  /** The rows that vectors may reach. They can run past the picture's ends, where `surface` stops. */
  readonly window: Rows;
  readonly surface: Surface;
  /** The lookahead's vector for each 32×32 block of the picture. */
  readonly hints: Int32Array;
  readonly weights: Weights;
}

export interface SliceTask {
  readonly geometry: Geometry;
  readonly source: Surface;
  readonly references: readonly SliceReference[];
  readonly collocated: { readonly motion: Uint8Array; readonly distances: readonly number[] } | null;
  readonly sliceQp: number;
  /** For each coding tree unit of the picture. */
  readonly qps: Float32Array;
  readonly hasOffsets: boolean;
  readonly wantsSamples: boolean;
  /** Holds the surfaces, and is returned with the result's surfaces. It should be transferred, not copied. */
  readonly buffer: ArrayBuffer;
}

/** The data that the filters need from one side of a slice boundary. */
export interface SeamSide {
  readonly deblocked: Surface;
  readonly units: Uint8Array;
  readonly offsets: Uint8Array;
}

export const SEAM_ROWS = 8;

export interface SliceResult {
  /** slice_segment_data(), with its trailing bits. */
  readonly data: Uint8Array;
  readonly decoded: {
    /** Final, except for the rows next to another slice. */
    readonly samples: Surface;
    readonly motion: Uint8Array;
    readonly top: SeamSide;
    readonly bottom: SeamSide;
  } | null;
  readonly buffer: ArrayBuffer;
}

/** Twice what full-scale noise takes at the finest step. */
const MAX_BYTES_PER_SAMPLE = 4;

export function codeSlice(core: Core, task: SliceTask): SliceResult {
  const { api } = core;
  const { geometry, source, references, collocated, sliceQp, hasOffsets, buffer } = task;
  const { width, height, stride } = geometry;
  const padded = widened(source, 2);
  const dataBytes = 1.5 * width * (source.until - source.from) * MAX_BYTES_PER_SAMPLE;
  const sizes = [
    ...[source, padded, padded, ...references.map(({ window }) => window)].map((rows) => surfaceBytes(rows, stride)),
    ...(['units', 'levels', 'offsets', 'motion'] as const).map((name) => mapBytes(name, geometry, source)),
    ...[task.qps, ...references.map(({ hints }) => hints)].map(({ byteLength }) => byteLength),
    dataBytes,
  ];
  const arena = core.arena(sizes.reduce((sum, bytes) => sum + bytes, SLACK_BYTES));
  const memory = new Uint8Array(arena.buffer);
  const originOf = (name: MapName) =>
    arena.take(mapBytes(name, geometry, source)).byteOffset - inMap(name, geometry, source)[0];
  const loaded = ({ buffer, byteOffset, byteLength }: ArrayBufferView) => {
    const copy = arena.take(byteLength);
    copy.set(new Uint8Array(buffer, byteOffset, byteLength));
    return copy.byteOffset;
  };

  api.setPicture(width, height, stride, source.from, source.until);
  const own = core.bind(SOURCE, arena.surface(source, stride));
  copyRows(source, own);
  api.limitSamples(own.bytes.byteOffset, own.bytes.length / 2);
  const deblocked = core.bind(DECODED, arena.surface(padded, stride));
  const finished = core.bind(FINISHED, arena.surface(padded, stride));
  const maps = { units: originOf('units'), offsets: originOf('offsets'), motion: originOf('motion') };
  api.setUnitMaps(maps.units, originOf('levels'));
  api.setOffsetMap(maps.offsets);
  const qps = loaded(task.qps);
  const data = arena.take(dataBytes);
  api.setListCount(references.length);
  references.forEach(({ distance, window, surface, hints, weights }, list) => {
    core.setWeights(list, weights);
    api.setHints(list, loaded(hints));
    copyRows(surface, core.bind(list, arena.surface(window, stride)));
    api.extendEnds(list, 3, window.from, window.until);
    api.setReference(list, distance, window.from, window.until);
  });
  if (collocated) {
    memory.set(collocated.motion, maps.motion + inMap('motion', geometry, source)[0]);
    api.setCollocated(maps.motion, collocated.distances[0] ?? 0, collocated.distances[1] ?? 0);
  }

  let length = api.codeSlice(data.byteOffset, sliceQp, qps);
  if (hasOffsets || task.wantsSamples) api.deblockSlice();
  if (hasOffsets) length = api.offsetSlice(data.byteOffset, sliceQp, qps);
  if (!task.wantsSamples) return { data: data.slice(0, length), decoded: null, buffer };

  api.storeMotion(maps.motion);
  const out = new Arena(buffer);
  const copyOf = (surface: Surface, rows: Rows) => {
    const copy = out.surface(rows, stride);
    copyRows(surface, copy);
    return copy;
  };
  const entriesOf = (name: keyof typeof maps, rows: Rows) => {
    const [start, end] = inMap(name, geometry, rows);
    const copy = out.take(end - start);
    copy.set(memory.subarray(maps[name] + start, maps[name] + end));
    return copy;
  };
  const sideAt = (from: number): SeamSide => {
    const rows = { from, until: from + SEAM_ROWS };
    return { deblocked: copyOf(deblocked, rows), units: entriesOf('units', rows), offsets: entriesOf('offsets', rows) };
  };
  const decoded = {
    samples: copyOf(hasOffsets ? finished : deblocked, source),
    motion: entriesOf('motion', source),
    top: sideAt(source.from),
    bottom: sideAt(source.until - SEAM_ROWS),
  };
  return { data: data.slice(0, length), decoded, buffer };
}
