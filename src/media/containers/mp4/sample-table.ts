// The sample table, `stbl` (ISO/IEC 14496-12, 8.6 and 8.7).
import { damagedHeader } from '../../bitstream/bits.js';
import { viewOf } from '../../../bytes/bytes.js';
import { checkFrames } from '../../checks/limits.js';
import type { BoxReader } from './boxes.js';

/** In decoding order. Times are seconds on the track's clock. */
export interface SampleTable {
  readonly count: number;
  readonly times: Float64Array;
  /** Has one extra entry, for the end of the last sample. */
  readonly decodeTimes: Float64Array;
  readonly offsets: Float64Array;
  readonly sizes: Uint32Array;
  readonly descriptions: Uint16Array;
  /** 1 for a sync sample. */
  readonly keys: Uint8Array;
}

/** Reads a box with a count and then rows of 32-bit fields. The count is limited to the rows that fit. */
export function rowsOf(atom: BoxReader | undefined, fields: number) {
  const view = viewOf(atom && atom.body.length >= 8 ? atom.body : new Uint8Array(8));
  return {
    count: Math.min(view.getUint32(4), Math.floor((view.byteLength - 8) / (4 * fields))),
    at: (row: number, field = 0) => view.getUint32(8 + 4 * (row * fields + field)),
  };
}

/** `constant` is 0 unless all samples have that size. */
export function sizesOf(stbl: BoxReader): { count: number; constant: number; at(sample: number): number } {
  const atom = stbl.find('stsz') ?? stbl.find('stz2');
  if (!atom) return { count: 0, constant: 0, at: () => 0 };
  if (atom.body.length < 12) throw damagedHeader();
  const view = viewOf(atom.body);
  const first = view.getUint32(4);
  const count = view.getUint32(8);
  if (atom.type === 'stsz' && first > 0) return { count, constant: first, at: () => first };
  const bits = atom.type === 'stsz' ? 32 : first & 255;
  const at = {
    4: (i: number) => (view.getUint8(12 + (i >> 1)) >> (i % 2 ? 0 : 4)) & 15,
    8: (i: number) => view.getUint8(12 + i),
    16: (i: number) => view.getUint16(12 + 2 * i),
    32: (i: number) => view.getUint32(12 + 4 * i),
  }[bits];
  if (!at) throw damagedHeader();
  return { count: Math.min(count, Math.floor((8 * (view.byteLength - 12)) / bits)), constant: 0, at };
}

export function* chunksOf(stbl: BoxReader): Generator<{ offset: number; samples: number; description: number }> {
  const wide = stbl.find('co64');
  const offsets = wide ? rowsOf(wide, 2) : rowsOf(stbl.find('stco'), 1);
  const runs = rowsOf(stbl.find('stsc'), 3);
  for (let chunk = 0, row = 0; chunk < offsets.count && runs.count > 0; chunk++) {
    while (row + 1 < runs.count && runs.at(row + 1) <= chunk + 1) row++;
    const offset = wide ? offsets.at(chunk) * 2 ** 32 + offsets.at(chunk, 1) : offsets.at(chunk);
    yield { offset, samples: runs.at(row, 1), description: Math.max(runs.at(row, 2) - 1, 0) };
  }
}

/** Expands the run-length rows of `stts` or `ctts` to a signed value per sample. */
function eachSample(rows: ReturnType<typeof rowsOf>, count: number, take: (sample: number, value: number) => void) {
  for (let row = 0, sample = 0; row < rows.count; row++) {
    const value = rows.at(row, 1) | 0;
    for (const end = Math.min(sample + rows.at(row), count); sample < end; sample++) take(sample, value);
  }
}

/** The samples that have a size, a position and a time. This allocates nothing. */
export function countSamples(stbl: BoxReader): number {
  const steps = rowsOf(stbl.find('stts'), 2);
  let placed = 0;
  let timed = 0;
  for (const { samples } of chunksOf(stbl)) placed += samples;
  for (let row = 0; row < steps.count; row++) timed += steps.at(row);
  return Math.min(sizesOf(stbl).count, placed, timed);
}

export function readSampleTable(stbl: BoxReader, timescale: number, fileBytes: number): SampleTable {
  const sized = sizesOf(stbl);
  const steps = rowsOf(stbl.find('stts'), 2);
  const count = countSamples(stbl);
  checkFrames(count, fileBytes);

  const offsets = new Float64Array(count);
  const sizes = new Uint32Array(count);
  const descriptions = new Uint16Array(count);
  let next = 0;
  for (const chunk of chunksOf(stbl)) {
    for (let { offset } = chunk, end = Math.min(next + chunk.samples, count); next < end; offset += sizes[next++]) {
      offsets[next] = offset;
      sizes[next] = sized.at(next);
      descriptions[next] = chunk.description;
    }
  }

  const decodeTimes = new Float64Array(count + 1);
  eachSample(steps, count, (i, ticks) => (decodeTimes[i + 1] = decodeTimes[i] + Math.max(ticks, 0)));
  const times = decodeTimes.slice(0, count);
  eachSample(rowsOf(stbl.find('ctts'), 2), count, (i, ticks) => (times[i] += ticks));
  for (const ticks of [times, decodeTimes]) for (let i = 0; i < ticks.length; i++) ticks[i] /= timescale;

  const syncs = rowsOf(stbl.find('stss'), 1);
  const keys = new Uint8Array(count).fill(syncs.count > 0 ? 0 : 1);
  for (let row = 0; row < syncs.count; row++) keys[syncs.at(row) - 1] = 1;
  return { count, times, decodeTimes, offsets, sizes, descriptions, keys };
}
