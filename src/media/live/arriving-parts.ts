// Where a live stream's parts come from: a pipe, a connection that is made again when it drops, or a playlist that grows.
import { InputError, warning } from '../../errors.js';
import type { Container } from '../containers/container.js';
import { isMatroska } from '../containers/matroska/matroska.js';
import { BoxReader, boxInFile } from '../containers/mp4/boxes.js';
import { isMp4 } from '../containers/mp4/mp4.js';
import { findPackets } from '../containers/mpeg-ts/packets.js';
import { MIN_HEAD_BYTES, readContainer } from '../containers/read-container.js';
import { RETRIES, sleep, type Download, type Fetcher, type Listener } from '../streams/fetcher.js';
import {
  MAX_MISSING_SEGMENTS,
  loadMediaPlaylist,
  tooManyMissing,
  type RenditionLoader,
} from '../streams/rendition-loader.js';
import type { MediaPlaylist, Segment } from '../streams/playlist.js';
import { TransientError } from '../streams/transport.js';
import { ArrivingBytes } from './arriving-bytes.js';

export interface Part {
  readonly container: Container;
  /** Absent for a segment, which is there whole. */
  readonly bytes?: ArrivingBytes;
  /** It does not go on from the part before. */
  readonly follows?: 'loss' | 'discontinuity';
}

/** Whoever reads the parts throws into this what breaks while one is read. */
export type Parts = AsyncGenerator<Part, void>;

async function checkStreamable(bytes: ArrivingBytes): Promise<void> {
  const head = await bytes.read(0, Infinity, MIN_HEAD_BYTES);
  if (isMatroska(head) || (!isMp4(head) && findPackets(head))) return;
  const way = 'ffmpeg -i INPUT -c copy -f mpegts -';
  if (!isMp4(head))
    throw new InputError(
      'unsupported-in-stream',
      `The stream is ${head.length > 0 ? 'not Y4M, MPEG-TS, Matroska or fragmented MP4' : 'empty'}. To send it in a supported format, use: ${way}`,
    );
  let box = await boxInFile(bytes, 0);
  while (box && box.end < Infinity && !/^(moov|mdat|moof)$/.test(box.type)) box = await boxInFile(bytes, box.end);
  if (box?.type === 'moov' && new BoxReader(await bytes.read(box.start, box.end)).find('mvex')) return;
  throw new InputError(
    'unsupported-in-stream',
    `This MP4 is not fragmented, or has no header, so it cannot be read as a stream. Open it as a file, or use: ${way}`,
  );
}

/** One for each file, where several follow each other. */
export async function* partsOfBytes(next: () => Promise<Uint8Array | null>, follows?: Part['follows']): Parts {
  const bytes = new ArrivingBytes(next);
  do {
    await checkStreamable(bytes);
    yield { container: await readContainer(bytes), bytes, follows };
    follows = 'discontinuity';
  } while (bytes.goOn());
}

export async function* partsOfConnection(fetcher: Fetcher, url: URL, first: Download, { warn }: Listener): Parts {
  for (let failures = 0, download: Download | null = first; ; download = null) {
    let began = Infinity;
    let lasted = 0;
    try {
      const follows = download ? undefined : 'loss';
      const open = (download ??= await fetcher.open(url));
      began = performance.now();
      const next = () => open.next().then((chunk) => ((lasted = performance.now() - began), chunk));
      return yield* partsOfBytes(next, follows);
    } catch (error) {
      if (!(error instanceof TransientError)) throw error;
      // Only a connection that has held for a while earns new tries.
      if (lasted > fetcher.timeouts.timeoutMs) failures = 0;
      if (failures === RETRIES.source)
        throw new InputError('stream-lost', `The stream was lost after ${failures} retries. ${error.message}`);
      if (began < Infinity) warn(warning('request-retried', `The connection dropped (${error.fault}). Reconnecting.`));
      await fetcher.backOff(failures++);
    } finally {
      download?.cancel();
    }
  }
}

/** Reading starts this many segments from the end, as RFC 8216 asks (6.3.3). */
const STARTING_SEGMENTS = 3;
/** A playlist that has not grown for so many target durations, and for three times the time-out, is given up. */
const MAX_IDLE_TARGETS = 6;

/** Null for a playlist whose numbers have started again, as when its encoder has. */
function segmentsAfter({ segments }: MediaPlaylist, last: Segment): Segment[] | null {
  const newest = segments.at(-1);
  const same = segments.find(({ number }) => number === last.number);
  // A cache can give a playlist that is a little out of date.
  const isAnew = same ? same.seconds !== last.seconds : newest && newest.number < last.number - 2;
  return isAnew ? null : segments.filter(({ number }) => number > last.number);
}

export async function* partsOfPlaylist(rendition: RenditionLoader, { warn }: Listener): Parts {
  const { fetcher, url } = rendition;
  let { playlist } = rendition;
  let last: Segment | undefined;
  let follows: Part['follows'];
  let missing = 0;
  let grewAt = performance.now();
  for (;;) {
    const after = last && segmentsAfter(playlist, last);
    if (after === null) {
      last = undefined;
      follows = 'discontinuity';
    }
    const fresh = after ?? playlist.segments.slice(-STARTING_SEGMENTS);
    const loadedAt = performance.now();
    for (const segment of fresh) {
      if (last && segment.number > last.number + 1) {
        const range = segment.number > last.number + 2 ? ` and all up to ${segment.number - 1}` : '';
        warn(
          warning(
            'segment-missing',
            `${rendition.nameOf({ number: last.number + 1 })}${range} expired from the playlist before being read.`,
          ),
        );
        follows = 'loss';
      }
      if (last && segment.run !== last.run) follows ??= 'discontinuity';
      const part = await rendition.read((last = segment));
      if ('fault' in part) {
        if (!segment.isGap && ++missing === MAX_MISSING_SEGMENTS) throw tooManyMissing(part.message);
        warn(warning('segment-missing', `${rendition.nameOf(segment)} is missing (${part.fault}).`));
        follows = 'loss';
        if (missing === STARTING_SEGMENTS && playlist === rendition.playlist) throw tooManyMissing(part.message);
      } else {
        yield { container: part, follows };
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
    await sleep(Math.max(targetMs / 2, fetcher.timeouts.backOffMs) - (performance.now() - loadedAt), fetcher.signal);
    playlist = await fetcher.retrying(
      RETRIES.source,
      () => loadMediaPlaylist(fetcher, url),
      ({ fault }) => warn(warning('request-retried', `The playlist could not be loaded (${fault}). Retrying.`)),
    );
  }
}
