// One audio track as a Matroska stream of its own: uncompressed, and with nothing that its packets do not need.
import { DamageError } from '../../bitstream/bits.js';
import type { CachedBytes } from '../../block-cache.js';
import { asciiBytes, bigEndian, joinAll, joinBytes } from '../../bytes.js';
import { KEY_FLAG, LACING, unlace, type Block } from './blocks.js';
import type { ContentEncoding } from './content-encoding.js';
import { ID, element, unsignedElement, type Master } from './ebml.js';

const TRACK_ONE = 0x81;
const UNKNOWN_SIZE = 0xff;
const ROLE_FLAGS = [0, 1, 2, 3, 4].map((i) => ID.flagHearingImpaired + i);
const KEPT: number[] = [
  ID.trackType,
  ID.codecId,
  ID.audio,
  ID.defaultDuration,
  ID.codecDelay,
  ID.flagDefault,
  ID.flagForced,
  ...ROLE_FLAGS,
];

const master = (id: number, ...children: ArrayLike<number>[]) => element(id, joinAll(children));

function blockOf({ offset, duration }: Block, frames: Uint8Array[]): Uint8Array {
  const xiphSize = ({ length }: Uint8Array) => [...new Array<number>(Math.floor(length / 255)).fill(255), length % 255];
  const laces = frames.length > 1 ? [frames.length - 1, ...frames.slice(0, -1).flatMap(xiphSize)] : [];
  const flags = (duration === null ? KEY_FLAG : 0) | ((frames.length > 1 ? LACING.XIPH : LACING.NONE) << 1);
  const body = joinBytes([TRACK_ONE, ...bigEndian(2, offset & 0xffff), flags], laces, ...frames);
  if (duration === null) return element(ID.simpleBlock, body);
  return master(ID.blockGroup, element(ID.block, body), unsignedElement(ID.blockDuration, duration));
}

export interface LoneTrack {
  readonly entry: Master;
  readonly encoding: ContentEncoding;
  readonly tickNanoseconds: number;
}

export async function* loneAudio(
  bytes: CachedBytes,
  { entry, encoding, tickNanoseconds }: LoneTrack,
  blocks: AsyncGenerator<Block>,
): AsyncGenerator<Uint8Array> {
  const record = encoding.codecPrivate();
  const fields = [...entry.elements((id) => KEPT.includes(id)), record ? element(ID.codecPrivate, record) : []];
  const cluster = (time: number, held: Uint8Array[]) =>
    element(ID.cluster, joinAll([unsignedElement(ID.timestamp, time), ...held]));
  yield joinBytes(
    master(ID.ebml, element(ID.docType, asciiBytes('matroska'))),
    [...bigEndian(4, ID.segment), UNKNOWN_SIZE],
    master(ID.info, unsignedElement(ID.timestampScale, tickNanoseconds)),
    master(ID.tracks, master(ID.trackEntry, unsignedElement(ID.trackNumber, 1), ...fields)),
    // The header ends at a cluster. With these two, describing the track needs no block, which could be far off.
    cluster(0, []),
    cluster(0, []),
  );
  let [first, held] = [null as Block | null, [] as Uint8Array[]];
  for await (const block of blocks) {
    if (first && first.clusterAt !== block.clusterAt) {
      yield cluster(first.clusterTime, held);
      [first, held] = [null, []];
    }
    first ??= block;
    try {
      const frames = unlace(await bytes.read(block.start, block.end), block.lacing).map(encoding.frame);
      if (frames.every(({ length }) => length > 0)) held.push(blockOf(block, frames));
    } catch (error) {
      // It leaves a gap in the sound.
      if (!(error instanceof DamageError)) throw error;
    }
  }
  if (first) yield cluster(first.clusterTime, held);
}
