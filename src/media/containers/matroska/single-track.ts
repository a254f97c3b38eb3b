// Remuxes one audio track as a minimal Matroska stream, without content compression.
import { unlessDamaged } from '../../bitstream/bits.js';
import type { CachedBytes } from '../../io/block-cache.js';
import { asciiBytes, bigEndian, joinBytes } from '../../../bytes/bytes.js';
import { KEY_FLAG, LACING, unlace, type Block } from './blocks.js';
import type { ContentEncoding } from './content-encoding.js';
import { ID, element, masterElement, unsignedElement, type Master } from './ebml.js';

const TRACK_ONE = 0x81;
const UNKNOWN_SIZE = 0xff;
const COPIED_IDS: number[] = [ID.trackType, ID.defaultDuration, ID.codecDelay];

const master = (id: number, ...children: ArrayLike<number>[]) => masterElement(id, children);

type LoadedBlock = Block & { readonly frames: Uint8Array[] };

const ticksOf = ({ clusterTime, offset }: Block) => clusterTime + offset;

function blockOf({ offset, duration, frames }: Pick<LoadedBlock, 'offset' | 'duration' | 'frames'>): Uint8Array {
  const xiphSize = ({ length }: Uint8Array) => [...new Array<number>(Math.floor(length / 255)).fill(255), length % 255];
  const laces = frames.length > 1 ? [frames.length - 1, ...frames.slice(0, -1).flatMap(xiphSize)] : [];
  const flags = (duration === null ? KEY_FLAG : 0) | ((frames.length > 1 ? LACING.XIPH : LACING.NONE) << 1);
  const body = joinBytes([TRACK_ONE, ...bigEndian(2, offset & 0xffff), flags], laces, ...frames);
  if (duration === null) return element(ID.simpleBlock, body);
  return master(ID.blockGroup, element(ID.block, body), unsignedElement(ID.blockDuration, duration));
}

/** A block whose timestamp is its cluster's. */
export const timedBlock = (frame: Uint8Array, duration: number): Uint8Array =>
  blockOf({ offset: 0, duration, frames: [frame] });

export const clusterOf = (time: number, blocks: Uint8Array[]): Uint8Array =>
  masterElement(ID.cluster, [unsignedElement(ID.timestamp, time), ...blocks]);

/** `fields` are the children of the TrackEntry. */
export function streamHeader(tickNanoseconds: number, fields: ArrayLike<number>[]): Uint8Array {
  return joinBytes(
    master(ID.ebml, element(ID.docType, asciiBytes('matroska'))),
    [...bigEndian(4, ID.segment), UNKNOWN_SIZE],
    master(ID.info, unsignedElement(ID.timestampScale, tickNanoseconds)),
    master(ID.tracks, master(ID.trackEntry, unsignedElement(ID.trackNumber, 1), ...fields)),
    // Two empty clusters end the header, so that Mediabunny can probe the track without waiting for a block.
    clusterOf(0, []),
    clusterOf(0, []),
  );
}

interface Track {
  readonly entry: Master;
  /** Replaces the entry's Audio element. */
  readonly audio: Uint8Array;
  readonly encoding: ContentEncoding;
  readonly tickNanoseconds: number;
}

export async function* singleTrackRemux(
  bytes: CachedBytes,
  { entry, audio, encoding, tickNanoseconds }: Track,
  blocks: AsyncGenerator<Block>,
  corrupt: Set<number>,
): AsyncGenerator<Uint8Array> {
  const record = encoding.codecPrivate();
  // Mediabunny recognises MPEG audio only as layer 3, whose decoders also accept layer 2.
  const codecId = element(ID.codecId, asciiBytes(entry.text(ID.codecId).replace('A_MPEG/L2', 'A_MPEG/L3')));
  const fields = [
    ...entry.elements((id) => COPIED_IDS.includes(id)),
    audio,
    codecId,
    record ? element(ID.codecPrivate, record) : [],
  ];
  yield streamHeader(tickNanoseconds, fields);
  let pending: LoadedBlock[] = [];
  /** Mediabunny times laced frames from the next block in the cluster, so the last block needs a duration. */
  const finish = (next?: Block) => {
    const last = pending.at(-1)!;
    const before = pending.at(-2);
    const extrapolated = before && ((ticksOf(last) - ticksOf(before)) * last.frames.length) / before.frames.length;
    const span = next ? ticksOf(next) - ticksOf(last) : (extrapolated ?? 0);
    if (span > 0 && last.duration === null && !entry.bytes(ID.defaultDuration))
      pending[pending.length - 1] = { ...last, duration: Math.round(span) };
    return clusterOf(last.clusterTime, pending.map(blockOf));
  };
  for await (const block of blocks) {
    if (pending.length > 0 && pending[0].clusterAt !== block.clusterAt) {
      yield finish(block);
      pending = [];
    }
    // A corrupt block leaves a gap in the audio.
    const frames = await unlessDamaged(async () =>
      unlace(await bytes.read(block.start, block.end), block.lacing).map((frame) => encoding.frame(frame).slice()),
    );
    if (!frames) corrupt.add(block.start);
    if (frames?.every(({ length }) => length > 0)) pending.push({ ...block, frames });
  }
  if (pending.length > 0) yield finish();
}
