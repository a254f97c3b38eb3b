import type { CachedBytes } from '../io/block-cache.js';
import { unknownFileError } from '../checks/input-errors.js';
import { MAX_TRACKS, checkCount } from '../checks/limits.js';
import type { Container } from './container.js';
import { isMatroska, readMatroska } from './matroska/matroska.js';
import { isMp4, readMp4 } from './mp4/mp4.js';
import { readMpegTs } from './mpeg-ts/mpeg-ts.js';
import { findPackets } from './mpeg-ts/packets.js';
import { findMxf, readMxf } from './mxf/mxf.js';

const HEAD_BYTES = 1 << 16;
/** How much of a stream to wait for: enough to detect MPEG-TS. */
export const MIN_HEAD_BYTES = 2048;

async function demux(bytes: CachedBytes, isHeaderEnough: boolean): Promise<Container> {
  const head = await bytes.read(0, HEAD_BYTES, MIN_HEAD_BYTES);
  if (isMp4(head)) return readMp4(bytes, head);
  if (isMatroska(head)) return readMatroska(bytes);
  const mxfAt = findMxf(head);
  if (mxfAt >= 0) return readMxf(bytes, mxfAt);
  const packets = findPackets(head);
  if (packets) return readMpegTs({ bytes, ...packets }, isHeaderEnough);
  throw unknownFileError(head);
}

/** `isHeaderEnough` skips the search for tracks that appear partway through. */
export async function readContainer(bytes: CachedBytes, isHeaderEnough = false): Promise<Container> {
  const container = await demux(bytes, isHeaderEnough);
  checkCount('tracks', container.tracks.filter(({ info }) => info.kind !== 'attachment').length, MAX_TRACKS);
  return container;
}
