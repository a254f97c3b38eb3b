// Opens whatever is at an address. Its kind is told from the server's answer and its first bytes, never from its name.
import { InputError, UsageError, warning, type Diagnostic } from '../../errors.js';
import type { TrackChoice } from '../clip/clip.js';
import { clipOf } from '../clip/demuxed-clip.js';
import { partsOfConnection, partsOfPlaylist } from '../live/arriving-parts.js';
import { openLive } from '../live/live-clip.js';
import type { LocalClip } from '../clip/local-clip.js';
import { openVideoIn } from '../clip/open-video.js';
import { asInputError, inStream } from '../checks/input-errors.js';
import { ascii, type Bytes } from '../io/source.js';
import { nameIn, parseUrl, displayUrl } from './url.js';
import { Fetcher, RETRIES, peek, readWhole, type Download, type Listener } from './fetcher.js';
import { RenditionLoader, loadMediaPlaylist } from './rendition-loader.js';
import { openOnDemand } from './on-demand.js';
import { PLAYLIST_LIMITS, isPlaylist, parsePlaylist, type MainPlaylist } from './playlist.js';
import { bytesFrom, remoteFile, sizeOf } from './remote-file.js';
import { describeVariant, rankVariants } from './renditions.js';
import type { Transport } from './transport.js';

const FIRST_RANGE = { start: 0, end: 1 << 16 };
/** A file from a server that takes no ranges is held in memory up to this size. A larger one is read as it arrives. */
const MAX_HELD_BYTES = 256e6;
const MAX_AUDIO_RENDITIONS = 8;
/** A rendition that fails to open gives way to the next best, so many times. */
const MAX_TRIED_RENDITIONS = 4;

interface Opening {
  readonly fetcher: Fetcher;
  readonly name: string;
  readonly choice: TrackChoice;
  readonly listener: Listener;
  readonly openFile: (bytes: Bytes, name: string, choice: TrackChoice) => Promise<LocalClip>;
}

const withInfo = (
  clip: LocalClip,
  more: Partial<LocalClip['info']>,
  ...warnings: (Diagnostic | false)[]
): LocalClip => ({
  ...clip,
  info: { ...clip.info, ...more, warnings: [...clip.info.warnings, ...warnings.filter((warn) => warn !== false)] },
});

async function openRenditions(loaders: RenditionLoader[], { name, choice, listener }: Opening): Promise<LocalClip> {
  if (!loaders[0].playlist.hasEnded) {
    const sources = loaders.map((lane) => ({ parts: partsOfPlaylist(lane, listener), rendition: lane.rendition }));
    const burstSeconds = loaders[0].playlist.targetSeconds;
    return withInfo(await openLive(sources, { name, choice, listener, burstSeconds }), { container: 'hls' });
  }
  const container = await openOnDemand(loaders, choice, listener.warn);
  const videoTrack = container.tracks.filter(({ info }) => info.kind === 'video').findIndex(({ video }) => video) + 1;
  return clipOf(await openVideoIn(container, { ...choice, videoTrack, programme: undefined }), name, choice);
}

async function openVariant({ variants, audio }: MainPlaylist, number: number, opening: Opening): Promise<LocalClip> {
  const { fetcher } = opening;
  const { url, audioGroup, hasSubtitles } = variants[number - 1];
  const load = (from: URL) => fetcher.retrying(RETRIES.opening, () => loadMediaPlaylist(fetcher, from));
  const loaders = [new RenditionLoader(fetcher, url, await load(url))];
  const apart = audio
    .filter((one) => one.group === audioGroup && one.url && one.url.href !== url.href)
    .sort((a, b) => Number(b.isDefault) - Number(a.isDefault));
  const warnings: Diagnostic[] = [];
  for (const rendition of apart.slice(0, MAX_AUDIO_RENDITIONS)) {
    try {
      const lane = new RenditionLoader(fetcher, rendition.url!, await load(rendition.url!), rendition);
      const sample = lane.playlist.segments.at(lane.playlist.hasEnded ? 0 : -1);
      const part = sample && (await lane.read(sample));
      if (part && 'fault' in part) throw new InputError('stream-lost', `A segment cannot be loaded (${part.fault}).`);
      loaders.push(lane);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      warnings.push(
        warning(
          'audio-rendition-ignored',
          `The audio rendition "${rendition.name ?? rendition.group}" is left out. ${error.message}`,
        ),
      );
    }
  }
  const renditions = variants.map(describeVariant);
  return withInfo(
    await openRenditions(loaders, opening),
    { renditions, rendition: number },
    ...warnings,
    variants.length > 1 &&
      !opening.choice.rendition &&
      warning(
        'rendition-chosen',
        `The stream has ${variants.length} renditions, and number ${number} (${renditions[number - 1]}) is used. To use another, choose it in the Clip panel, or use --rendition.`,
      ),
    apart.length > MAX_AUDIO_RENDITIONS &&
      warning('audio-rendition-ignored', `Only the first ${MAX_AUDIO_RENDITIONS} audio renditions are read.`),
    hasSubtitles && warning('subtitles-ignored', "The stream's subtitles are not read."),
  );
}

async function openMain(playlist: MainPlaylist, opening: Opening): Promise<LocalClip> {
  const failures: { number: number; error: InputError }[] = [];
  for (const number of (await rankVariants(playlist.variants, opening.choice.rendition)).slice(
    0,
    MAX_TRIED_RENDITIONS,
  )) {
    try {
      const passedOver = failures.map((one) =>
        warning('rendition-skipped', `Rendition ${one.number} is skipped. ${inStream(one.error).message}`),
      );
      return withInfo(await openVariant(playlist, number, opening), {}, ...passedOver);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      failures.push({ number, error });
    }
  }
  throw failures[0].error;
}

async function openAnswer(url: URL, head: Uint8Array, first: Download, opening: Opening): Promise<LocalClip> {
  const { fetcher, name, choice, listener } = opening;
  const anew = async () => (first.cancel(), fetcher.retrying(RETRIES.opening, () => fetcher.open(url)));
  const length = Number(first.headers.get('content-length') ?? NaN);
  const playlist =
    isPlaylist(head) &&
    parsePlaylist(
      await readWhole(
        first.isPart && !(length < FIRST_RANGE.end) ? await anew() : first,
        PLAYLIST_LIMITS.bytes,
        'The playlist',
      ),
      first.url,
    );
  if (playlist && 'variants' in playlist) return openMain(playlist, opening);
  if ((choice.rendition ?? 1) > 1)
    throw new UsageError('no-such-track', `There is no rendition ${choice.rendition}: this URL has only one.`);
  if (playlist) return openRenditions([new RenditionLoader(fetcher, url, playlist)], opening);
  if (/^\s*</.test(ascii(head, 0, 16)))
    throw new InputError(
      'unsupported-format',
      `${displayUrl(url)} is a web page or a DASH manifest. Use the URL of a video file, a transport stream or an HLS playlist.`,
    );
  const size = first.isPart ? await sizeOf(fetcher, url, first) : NaN;
  if (size >= 0) {
    first.cancel();
    return opening.openFile(remoteFile(fetcher, url, size, first, listener.warn), name, choice);
  }
  if (first.isPart || !(length <= MAX_HELD_BYTES)) {
    const parts = partsOfConnection(fetcher, url, first.isPart ? await anew() : first, listener);
    return openLive([{ parts }], { name, choice, listener });
  }
  let download: Download | undefined = first;
  const whole = await fetcher.retrying(RETRIES.opening, async () => {
    const taken = download ?? (await fetcher.open(url));
    download = undefined;
    return readWhole(taken, MAX_HELD_BYTES, 'The file');
  });
  const bytes = bytesFrom(whole.length, async (start, end) => whole.slice(start, end));
  return withInfo(
    await opening.openFile(bytes, name, choice),
    {},
    warning('no-range-requests', 'The server does not support range requests, so the whole file is downloaded.'),
  );
}

export async function openUrl(
  address: string,
  transport: Transport,
  given: Pick<Opening, 'choice' | 'listener' | 'openFile'>,
): Promise<LocalClip> {
  const url = parseUrl(address);
  const fetcher = new Fetcher(transport, url, given.listener);
  try {
    const [head, first] = await fetcher.retrying(RETRIES.opening, async () =>
      peek(await fetcher.open(url, FIRST_RANGE), 16),
    );
    const clip = await openAnswer(url, head, first, { ...given, fetcher, name: nameIn(url) });
    const close = () => (clip.close(), fetcher.close());
    return { ...withInfo(clip, { arrival: clip.info.arrival ?? 'remote' }), close };
  } catch (error) {
    fetcher.close();
    throw asInputError(inStream(error as Error));
  }
}
