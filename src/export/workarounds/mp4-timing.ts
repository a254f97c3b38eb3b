// After a long sample, Mediabunny gives every later key sample at least that duration, and compensates with growing
// negative offsets. The timestamps stay right, but editors and mediainfo sum the durations to many times the real
// length. So the tables are rebuilt from the timestamps (ISO/IEC 14496-12, 8.6.1).
import { bigEndian, joinBytes, viewOf } from '../../bytes/bytes.js';
import { BoxReader, afterTimes } from '../../media/containers/mp4/boxes.js';
import { FIXED_ONE, box, parent, u32, type Box } from './box-tree.js';

const TABLE_AT = 8;

/** Expands a run-length table to one value per sample. */
function expanded({ fields }: Box): Float64Array {
  const view = viewOf(fields);
  const runs = Array.from({ length: view.getUint32(4) }, (_, i) => TABLE_AT + 8 * i);
  const values = new Float64Array(runs.reduce((sum, at) => sum + view.getUint32(at), 0));
  let filled = 0;
  for (const at of runs) values.fill(view.getInt32(at + 4), filled, (filled += view.getUint32(at)));
  return values;
}

function store(table: Box, values: Float64Array): void {
  const runs: number[] = [];
  for (const value of values) {
    if (runs.at(-1) === value) runs[runs.length - 2]++;
    else runs.push(1, value);
  }
  table.fields = joinBytes(table.fields.subarray(0, 4), u32(runs.length / 2), new Uint8Array(4 * runs.length));
  const view = viewOf(table.fields);
  runs.forEach((value, i) => view.setInt32(TABLE_AT + 4 * i, value));
}

/** ffmpeg takes the minimum offset from all but the last two runs, and reports a lower one as an invalid timestamp. */
function endsAtItsLowest(offsets: Float64Array): boolean {
  const runs = offsets.filter((offset, i) => offset !== offsets[i - 1]);
  return Math.min(...runs.slice(-2)) < runs.slice(0, -2).reduce((a, b) => Math.min(a, b), 0);
}

/** Makes the edit list skip this many more ticks. */
function startLater(trak: Box, ticks: number): void {
  if (!trak.find('edts')) {
    const header = new BoxReader(trak.get('tkhd').bytes);
    const length = afterTimes(header).skip(64).u(header.timeBits);
    const edit = bigEndian(header.timeBits / 8, length, 0);
    const elst = box('elst', [Number(header.timeBits === 64), 0, 0, 0], u32(1), edit, u32(FIXED_ONE));
    trak.children.splice(1, 0, parent('edts', elst));
  }
  // The last edit ends with its media time and its rate.
  const { fields } = trak.get('edts', 'elst');
  viewOf(fields).setUint32(fields.length - 8, viewOf(fields).getUint32(fields.length - 8) + ticks);
}

export function fixTiming(trak: Box): void {
  const stbl = trak.get('mdia', 'minf', 'stbl');
  const [stts, ctts, cslg] = ['stts', 'ctts', 'cslg'].map((type) => stbl.find(type));
  if (!stts || !ctts) return;
  const steps = expanded(stts);
  const stored = expanded(ctts);
  // An offset may have overflowed 32 bits, but the difference between consecutive timestamps has not.
  let time = 0;
  const times = stored.map((offset, i) => (time += i === 0 ? offset : (steps[i - 1] + offset - stored[i - 1]) | 0));
  const sorted = times.toSorted();
  const header = new BoxReader(trak.get('mdia', 'mdhd').bytes);
  const end = sorted[0] + afterTimes(header).skip(32).u(header.timeBits);
  const durations = sorted.map((start, i) => (sorted[i + 1] ?? end) - start);
  store(stts, durations);
  const offsets = times.map((shown, i) => shown - (sorted[i] - sorted[0]));
  const [min, max] = [Math.min, Math.max].map((pick) => offsets.reduce((a, b) => pick(a, b)));
  const lift = endsAtItsLowest(offsets) ? -min : 0;
  const lifted = offsets.map((offset) => offset + lift);
  store(ctts, lifted);
  cslg?.fields.set(u32(Math.max(-min, 0), min, max), 4);
  if (lift > 0) startLater(trak, lift);
  const unneeded = min === 0 && max === 0 ? [ctts, cslg] : lift > 0 ? [cslg] : [];
  stbl.children = stbl.children.filter((one) => !unneeded.includes(one));
}
