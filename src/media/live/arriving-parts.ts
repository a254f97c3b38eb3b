// The sources of a live stream's parts: a pipe, a connection that reconnects, or a live playlist.
import { InputError, warning } from '../../errors.js';
import type { Container } from '../containers/container.js';
import { isMatroska } from '../containers/matroska/matroska.js';
import { BoxReader, boxInFile } from '../containers/mp4/boxes.js';
import { isMp4 } from '../containers/mp4/mp4.js';
import { findPackets } from '../containers/mpeg-ts/packets.js';
import { MIN_HEAD_BYTES, readContainer } from '../containers/read-container.js';
import { RETRIES, sleep, type Download, type Fetcher, type Listener } from '../streams/fetcher.js';
import { PlaylistFollower } from '../streams/playlist-follower.js';
import { MAX_MISSING_SEGMENTS, STARTING_SEGMENTS, tooManyMissing } from '../streams/rendition-loader.js';
import type { RenditionLoader } from '../streams/rendition-loader.js';
import type { Segment } from '../streams/playlist.js';
import { TransientError } from '../streams/transport.js';
import { ArrivingBytes } from './arriving-bytes.js';

export interface Part {
  readonly container: Container;
  /** Absent for a segment, which is fully in memory. */
  readonly bytes?: ArrivingBytes;
  /** Set if the part does not continue the previous one. */
  readonly follows?: 'loss' | 'discontinuity';
  /** A segment's duration, according to the playlist. */
  readonly seconds?: number;
  /** A segment's media sequence number. */
  readonly segment?: number;
}

/** The consumer passes read errors back with `throw`, so that the source can reconnect. */
export type Parts = AsyncGenerator<Part, void>;

async function checkStreamable(bytes: ArrivingBytes): Promise<void> {
  const head = await bytes.read(0, Infinity, MIN_HEAD_BYTES);
  if (isMatroska(head) || (!isMp4(head) && findPackets(head))) return;
  const command = 'ffmpeg -i INPUT -c copy -f mpegts -';
  if (!isMp4(head))
    throw new InputError(
      'unsupported-in-stream',
      `The stream is ${head.length > 0 ? 'not Y4M, MPEG-TS, Matroska or fragmented MP4' : 'empty'}. To send it in a supported format, use: ${command}`,
    );
  let box = await boxInFile(bytes, 0);
  while (box && box.end < Infinity && !/^(moov|mdat|moof)$/.test(box.type)) box = await boxInFile(bytes, box.end);
  if (box?.type === 'moov' && new BoxReader(await bytes.read(box.start, box.end)).find('mvex')) return;
  throw new InputError(
    'unsupported-in-stream',
    `This MP4 is not fragmented, or has no header, so it cannot be read as a stream. Open it as a file, or use: ${command}`,
  );
}

/** Yields one part per concatenated file. */
export async function* partsOfBytes(next: () => Promise<Uint8Array | null>, follows?: Part['follows']): Parts {
  const bytes = new ArrivingBytes(next);
  do {
    await checkStreamable(bytes);
    yield { container: await readContainer(bytes), bytes, follows };
    // As in a file, the timestamps decide whether a concatenated part continues the previous one.
    follows = undefined;
  } while (bytes.nextFile());
}

export async function* partsOfConnection(fetcher: Fetcher, url: URL, first: Download, { warn }: Listener): Parts {
  for (let failures = 0, download: Download | null = first; ; download = null) {
    let connectedAt = Infinity;
    let connectedMs = 0;
    try {
      const follows = download ? undefined : 'loss';
      const open = (download ??= await fetcher.open(url));
      connectedAt = performance.now();
      const next = async () => {
        const chunk = await open.next();
        connectedMs = performance.now() - connectedAt;
        return chunk;
      };
      return yield* partsOfBytes(next, follows);
    } catch (error) {
      if (!(error instanceof TransientError)) throw error;
      // The retry count resets after a connection has lasted longer than the timeout.
      if (connectedMs > fetcher.timeouts.timeoutMs) failures = 0;
      if (failures === RETRIES.source)
        throw new InputError('stream-lost', `The stream was lost after ${failures} retries. ${error.message}`);
      if (connectedAt < Infinity)
        warn(warning('request-retried', `The connection dropped (${error.fault}). Reconnecting.`));
      await fetcher.backOff(failures++);
    } finally {
      download?.cancel();
    }
  }
}

/** A playlist is considered lost after this many target durations, and three timeouts, without a new segment. */
const MAX_IDLE_TARGETS = 6;

/** `first` is the number of the segment to start with. */
export async function* partsOfPlaylist(rendition: RenditionLoader, { warn }: Listener, first?: number): Parts {
  const { fetcher } = rendition;
  const follower = new PlaylistFollower(rendition, first);
  let { playlist } = rendition;
  let last: Segment | undefined;
  let next = first ?? Infinity;
  let follows: Part['follows'];
  let missing = 0;
  let grewAt = performance.now();
  let requestedAt = performance.now();
  for (;;) {
    const { fresh, hasRestarted } = await follower.newIn(playlist);
    if (hasRestarted) {
      last = undefined;
      next = Infinity;
      follows = 'discontinuity';
    }
    for (const segment of fresh) {
      if (segment.number > next) {
        const range = segment.number > next + 1 ? ` and all up to ${segment.number - 1}` : '';
        const segments = rendition.nameOf({ number: next }) + range;
        warn(warning('segment-missing', `${segments} expired from the playlist before being read.`));
        follows = 'loss';
      }
      if (last && segment.discontinuity !== last.discontinuity) follows ??= 'discontinuity';
      next = segment.number + 1;
      const part = await rendition.read((last = segment));
      if ('fault' in part) {
        if (!segment.isGap && ++missing === MAX_MISSING_SEGMENTS) throw tooManyMissing(part.message);
        warn(warning('segment-missing', `${rendition.nameOf(segment)} is missing (${part.fault}).`));
        follows = 'loss';
        if (missing === STARTING_SEGMENTS && playlist === rendition.playlist) throw tooManyMissing(part.message);
      } else {
        yield { container: part, follows, seconds: segment.seconds, segment: segment.number };
        follows = undefined;
        missing = 0;
      }
      grewAt = performance.now();
    }
    if (playlist.hasEnded) return;
    const targetMs = 1000 * playlist.targetSeconds;
    const idleMs = performance.now() - grewAt;
    if (idleMs > Math.max(MAX_IDLE_TARGETS * targetMs, 3 * fetcher.timeouts.timeoutMs))
      throw new InputError(
        'stream-lost',
        `The playlist has had no new segment for ${Math.round(idleMs / 1000)} s. Check the stream's encoder.`,
      );
    // RFC 8216, 6.3.4: a target duration from the start of the last request, or half of one if nothing was new.
    const intervalMs = Math.max(fresh.length > 0 ? targetMs : targetMs / 2, fetcher.timeouts.backOffMs);
    await sleep(requestedAt + intervalMs - performance.now(), fetcher.signal);
    const reload = () => {
      requestedAt = performance.now();
      return rendition.reload();
    };
    playlist = await fetcher.retrying(RETRIES.source, reload, ({ fault }) =>
      warn(warning('request-retried', `The playlist could not be loaded (${fault}). Retrying.`)),
    );
  }
}
