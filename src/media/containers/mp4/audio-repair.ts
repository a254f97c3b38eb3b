// Corrects an audio track's sample entry and tables for Mediabunny, which trusts every field, and stops at the first
// sample that lies outside the file.
import { warning, type Diagnostic } from '../../../errors.js';
import { joinBytes, viewOf } from '../../../bytes/bytes.js';
import { checkSamplesFit } from '../../checks/limits.js';
import { headerWarnings, isChannelCount, isSampleRate } from '../audio-header.js';
import { boxOf, type BoxReader } from './boxes.js';
import { chunksOf, rowsOf, sizesOf } from './sample-table.js';

const PCM = /^(raw |twos|sowt|in24|in32|fl32|fl64|[lif]pcm|[ua]law)$/i;
/** The byte that is silence, where it is not 0. */
export const SILENCE: Partial<Record<string, number>> = { 'raw ': 0x80, ulaw: 0xff, alaw: 0xd5 };
/** The samples in a packet of the common codecs. */
const PACKET_LENGTHS = [1024, 2048, 960, 1152, 1536];
/** The bytes in a row of each table. */
const ROW_BYTES = { stts: 8, ctts: 8, stsc: 12, stco: 4, co64: 8, stss: 4 };

const TABLES_REPAIRED = warning(
  'audio-missing',
  "An audio track's index is damaged. The audio that can be found is kept, but it may have gaps or be out of sync.",
);

/** The body of the entry, with a usable sample rate and channel count. Null if they cannot be known. */
export function repairEntry(entry: BoxReader, isQuickTime: boolean, timescale: number, warnings: Diagnostic[]) {
  const body = joinBytes(entry.body);
  const view = viewOf(body);
  const isWide = isQuickTime && view.getUint16(8) === 2;
  // A rate that does not fit is written as 0.
  const stated = isWide
    ? { sampleRate: view.getFloat64(32), channels: view.getUint32(40) }
    : { sampleRate: view.getUint32(24) / 0x10000 || timescale, channels: view.getUint16(16) };
  // The timescale is nearly always the sample rate.
  const rounded = Math.abs(stated.sampleRate - timescale) < 1 ? timescale : Math.round(stated.sampleRate);
  const sampleRate = [rounded, timescale].find(isSampleRate);
  const isPcm = PCM.test(entry.type);
  // Other codecs have these values in their own headers, which replace the entry's.
  const channels = [stated.channels, isPcm ? 0 : 2].find(isChannelCount);
  if (isPcm || !sampleRate) warnings.push(...headerWarnings(stated, { sampleRate, channels }));
  if (!sampleRate || !channels) return null;
  if (isWide) {
    view.setFloat64(32, sampleRate);
    view.setUint32(40, channels);
  } else {
    view.setUint16(16, channels);
    view.setUint32(24, sampleRate < 0x10000 ? sampleRate * 0x10000 : 0);
  }
  return body;
}

/** Consecutive samples in one chunk. `offset` is null if they are not in the file. */
interface Run {
  readonly first: number;
  readonly count: number;
  readonly offset: number | null;
}

type Sizes = ReturnType<typeof sizesOf>;
/** A row of `stts`. */
type Step = [count: number, ticks: number];

const samplesIn = (runs: readonly Run[]) => runs.reduce((sum, { count }) => sum + count, 0);

function runsOf(stbl: BoxReader, sizes: Sizes, fileSize: number): Run[] {
  const runs: Run[] = [];
  let first = 0;
  for (const { offset, samples } of chunksOf(stbl)) {
    const count = Math.min(samples, sizes.count - first);
    let inside = sizes.constant ? Math.min(Math.floor(Math.max(fileSize - offset, 0) / sizes.constant), count) : 0;
    if (!sizes.constant)
      for (let end = offset; inside < count && (end += sizes.at(first + inside)) <= fileSize;) inside++;
    if (inside > 0) runs.push({ first, count: inside, offset });
    if (inside < count) runs.push({ first: first + inside, count: count - inside, offset: null });
    first += count;
  }
  return runs;
}

/** A duration for each of `count` samples. `ticks` is the track's duration in its header. */
function stepsOf(stbl: BoxReader, count: number, ticks: number, timescale: number) {
  const rows = rowsOf(stbl.find('stts'), 2);
  const stated = Array.from({ length: rows.count }, (_, row): Step => [rows.at(row), rows.at(row, 1)]);
  const isPossible = (step: number) => step <= Math.min(Math.max(ticks, timescale), 2 ** 31 - 1);
  const [, commonest] = stated.reduce((best, step) => (step[0] > best[0] ? step : best), [0, 0]);
  // The last packet is usually short.
  const derived = PACKET_LENGTHS.find((length) => Math.ceil(ticks / length) === count) ?? Math.round(ticks / count);
  const typical = commonest > 0 && isPossible(commonest) ? commonest : derived;
  const steps: Step[] = [];
  let left = count;
  let isRepaired = false;
  for (const [samples, step] of stated) {
    if (Math.min(samples, left) === 0) continue;
    // Without a duration in the header, a long step may be a real pause.
    const isKept = isPossible(step) || (ticks === 0 && step < 2 ** 31);
    isRepaired ||= !isKept;
    steps.push([Math.min(samples, left), isKept ? step : typical]);
    left -= Math.min(samples, left);
  }
  return { steps: left > 0 ? [...steps, [left, typical] as Step] : steps, isRepaired: isRepaired || left > 0 };
}

/** Whether the tables have all the rows that they declare, and `stsc` starts at the first chunk and ascends. */
function isWellFormed(stbl: BoxReader, sizes: Sizes): boolean {
  const isComplete = Object.entries(ROW_BYTES).every(([type, bytes]) => {
    const body = stbl.find(type)?.body;
    return !body || (body.length >= 8 && 8 + bytes * viewOf(body).getUint32(4) <= body.length);
  });
  const rows = rowsOf(stbl.find('stsc'), 3);
  for (let row = 0; row < rows.count; row++)
    if (row === 0 ? rows.at(0) !== 1 : rows.at(row) <= rows.at(row - 1)) return false;
  const sized = stbl.find('stsz') ?? stbl.find('stz2');
  return isComplete && sizes.count === (sized ? viewOf(sized.body).getUint32(8) : 0);
}

function tableOf(type: string, fields: number[], ...head: number[]): Uint8Array {
  const view = new DataView(new ArrayBuffer(4 * (1 + head.length + fields.length)));
  [...head, ...fields].forEach((value, i) => view.setUint32(4 + 4 * i, value));
  return boxOf(type, [new Uint8Array(view.buffer)]);
}

/** Builds the tables for a remux that has the file at `fileAt`, and then silence. */
export type RepairedTables = (fileAt: number) => Uint8Array[];

/** Samples outside the file are left out, and the one before them lasts until the next that is kept. */
function rebuild(kept: readonly Run[], sizes: Sizes, steps: readonly Step[], fileSize: number): RepairedTables {
  const timing: Step[] = [];
  let delay = 0;
  let row = 0;
  let rowEnd = steps[0]?.[0] ?? 0;
  let sample = 0;
  const advance = (until: number, take: (step: Step) => void) => {
    while (sample < until) {
      while (sample === rowEnd) rowEnd += steps[++row][0];
      const count = Math.min(until, rowEnd) - sample;
      take([count, steps[row][1]]);
      sample += count;
    }
  };
  for (const { first, count } of kept) {
    let gap = 0;
    advance(first, ([samples, ticks]) => (gap += samples * ticks));
    const last = timing.at(-1);
    if (!last) delay = gap;
    else if (gap > 0)
      timing.splice(-1, 1, ...(last[0] > 1 ? [[last[0] - 1, last[1]] as Step] : []), [1, last[1] + gap]);
    advance(first + count, (step) => timing.push(step));
  }
  const total = samplesIn(kept);
  const sizesIn = ({ first, count }: Run) => Array.from({ length: count }, (_, i) => sizes.at(first + i));
  const tables = [
    tableOf('stts', timing.flat(), timing.length),
    delay > 0 ? tableOf('ctts', [total, delay], 1) : new Uint8Array(),
    tableOf(
      'stsc',
      kept.flatMap(({ count }, i) => [i + 1, count, 1]),
      kept.length,
    ),
    tableOf('stsz', sizes.constant ? [] : kept.flatMap(sizesIn), sizes.constant, total),
  ];
  return (fileAt) => {
    const offsets = kept.map(({ offset }) => fileAt + (offset ?? fileSize));
    return [
      ...tables,
      tableOf(
        'co64',
        offsets.flatMap((at) => [at / 2 ** 32, at % 2 ** 32]),
        kept.length,
      ),
    ];
  };
}

interface TableContext {
  readonly type: string;
  readonly fileSize: number;
  readonly timescale: number;
  /** The track's duration in its header. */
  readonly ticks: number;
  /** The compressed packets of the file's audio tracks so far. */
  readonly total: { packets: number };
}

/** Null if the tables need no repair. A file that is merely cut off needs none. */
export function repairTables(stbl: BoxReader, context: TableContext, warnings: Diagnostic[]): RepairedTables | null {
  const { type, fileSize, timescale, ticks, total } = context;
  const sizes = sizesOf(stbl);
  const isPcm = PCM.test(type);
  // QuickTime's older codecs count decoded samples, and give 1 as their size.
  if (sizes.constant === 1 && !isPcm && type !== 'mp4a') return null;
  const runs = runsOf(stbl, sizes, fileSize);
  const found = runs.filter(({ offset }) => offset !== null);
  checkSamplesFit(isPcm ? samplesIn(found) : (total.packets += samplesIn(found)), fileSize);
  const untilLast = runs.slice(0, runs.findLastIndex(({ offset }) => offset !== null) + 1);
  const { steps, isRepaired } = stepsOf(stbl, samplesIn(runs), ticks, timescale);
  if (!isRepaired && found.length === untilLast.length && isWellFormed(stbl, sizes)) return null;
  warnings.push(TABLES_REPAIRED);
  // Mediabunny takes the length of a PCM chunk from its duration, so a lost one is replaced by silence.
  return rebuild(isPcm ? untilLast : found, sizes, steps, fileSize);
}
