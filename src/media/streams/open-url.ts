// Opens a URL. The format is detected from the response and its first bytes, never from the file name.
import { ascii } from '../../bytes/bytes.js';
import { InputError, UsageError, warning, type Diagnostic } from '../../errors.js';
import type { TrackChoice } from '../clip/clip.js';
import { clipOf } from '../clip/demuxed-clip.js';
import { tracksOf } from '../containers/container.js';
import { partsOfConnection, partsOfPlaylist } from '../live/arriving-parts.js';
import { openLive, type LiveOptions } from '../live/live-clip.js';
import { firstSegments } from '../live/start-points.js';
import { withInfo, type LocalClip } from '../clip/local-clip.js';
import { openVideoIn } from '../clip/open-video.js';
import { asInputError, inStream } from '../checks/input-errors.js';
import { MAX_FRAMES, checkCount } from '../checks/limits.js';
import { bytesFrom, type Bytes } from '../io/source.js';
import { nameIn, parseUrl, displayUrl, hideSecrets } from './url.js';
import { Fetcher, RETRIES, UnsatisfiableError, peek, readWhole, type Download } from './fetcher.js';
import { RenditionLoader, STARTING_SEGMENTS, loadMediaPlaylist, readPlaylist } from './rendition-loader.js';
import { openOnDemand } from './on-demand.js';
import { isPlaylist, type AudioRendition, type MainPlaylist } from './playlist.js';
import { remoteFile, sizeOf } from './remote-file.js';
import { describeVariant, rankVariants } from './renditions.js';
import { TransientError, type Transport } from './transport.js';
import { checksumOf, type Versions } from './versions.js';

const FIRST_RANGE = { start: 0, end: 1 << 16 };
/** Without range requests, a file up to this size is downloaded into memory. A larger one is read as a stream. */
const MAX_DOWNLOAD_BYTES = 256e6;
const MAX_AUDIO_RENDITIONS = 8;
/** If a rendition fails to open, the next best is tried. */
const MAX_TRIED_RENDITIONS = 4;
/** On demand, an audio rendition is left out if this many segments at its start fail to load. */
const MAX_TRIED_SEGMENTS = 5;

interface OpenContext extends Pick<LiveOptions, 'name' | 'choice' | 'listener'> {
  readonly fetcher: Fetcher;
  readonly openFile: (bytes: Bytes, name: string, choice: TrackChoice) => Promise<LocalClip>;
}

async function openRenditions(loaders: RenditionLoader[], { name, choice, listener }: OpenContext): Promise<LocalClip> {
  if (!loaders[0].playlist.hasEnded) {
    const playlists = loaders.map(({ playlist }) => playlist);
    const firsts = choice.startPoint ? firstSegments(playlists, choice.startPoint) : [];
    const sources = loaders.map((one, i) => ({
      parts: partsOfPlaylist(one, listener, firsts[i]),
      rendition: one.rendition,
    }));
    const burstSeconds = loaders[0].playlist.targetSeconds;
    return withInfo(await openLive(sources, { name, choice, listener, burstSeconds }), { container: 'hls' });
  }
  const [{ fetcher, url, playlist }] = loaders;
  // The query and the segments' URLs are left out, because they can have new tokens each time.
  const checksum = checksumOf(playlist.segments.map(({ seconds }) => 1000 * seconds));
  fetcher.checkVersion(url, { checksum }, `playlist ${url.pathname}`);
  const container = await openOnDemand(loaders, choice, listener.warn);
  const videoTrack = tracksOf(container, 'video').findIndex(({ video }) => video) + 1;
  const opened = await openVideoIn(container, { ...choice, videoTrack, programme: undefined });
  const declared = playlist.segments.reduce((sum, { seconds }) => sum + seconds, 0);
  const { duration, frameRate } = opened.video.picture;
  checkCount('frames', (Math.max(duration ?? 0, declared) * frameRate[0]) / frameRate[1], MAX_FRAMES);
  return clipOf(opened, name, choice);
}

/** Throws unless one of the segments that reading starts with loads. */
async function checkLoads(loader: RenditionLoader): Promise<void> {
  const { segments, hasEnded } = loader.playlist;
  const candidates = (hasEnded ? segments : segments.slice(-STARTING_SEGMENTS).reverse()).filter(({ isGap }) => !isGap);
  // A live rendition may have segments later.
  let fault = hasEnded ? 'the playlist has none' : null;
  for (const segment of candidates.slice(0, MAX_TRIED_SEGMENTS)) {
    const part = await loader.read(segment);
    if (!('fault' in part)) return;
    fault = part.fault;
  }
  if (fault) throw new InputError('stream-lost', `Its segments cannot be loaded (${fault}).`);
}

async function openVariant(
  { variants, audio, variables }: MainPlaylist,
  number: number,
  context: OpenContext,
): Promise<LocalClip> {
  const { fetcher } = context;
  const { url, audioGroup, hasSubtitles } = variants[number - 1];
  const load = async (from: URL, rendition?: AudioRendition) => {
    const playlist = await fetcher.retrying(RETRIES.opening, () => loadMediaPlaylist(fetcher, from, variables));
    return new RenditionLoader(fetcher, from, playlist, rendition, variables);
  };
  const loaders = [await load(url)];
  const separateAudio = audio
    .filter((one) => one.group === audioGroup && one.url && one.url.href !== url.href)
    .sort((a, b) => Number(b.isDefault) - Number(a.isDefault))
    .map((one) => ({ ...one, name: one.name && hideSecrets(one.name, fetcher.secrets) }));
  const warnings: Diagnostic[] = [];
  for (const rendition of separateAudio.slice(0, MAX_AUDIO_RENDITIONS)) {
    try {
      const loader = await load(rendition.url!, rendition);
      await checkLoads(loader);
      loaders.push(loader);
    } catch (error) {
      if (!(error instanceof InputError) || error.code === 'input-changed') throw error;
      const name = rendition.name ?? hideSecrets(rendition.group, fetcher.secrets);
      const message = `The audio rendition "${name}" is left out. ${error.message}`;
      warnings.push(warning('audio-rendition-ignored', message));
    }
  }
  const renditions = variants.map(describeVariant);
  return withInfo(
    await openRenditions(loaders, context),
    { renditions, rendition: number },
    ...warnings,
    variants.length > 1 &&
      !context.choice.rendition &&
      warning(
        'rendition-chosen',
        `The stream has ${variants.length} renditions, and number ${number} (${renditions[number - 1]}) is used. To use another, choose it in the Clip panel, or use --rendition.`,
      ),
    separateAudio.length > MAX_AUDIO_RENDITIONS &&
      warning('audio-rendition-ignored', `Only the first ${MAX_AUDIO_RENDITIONS} audio renditions are read.`),
    hasSubtitles && warning('subtitles-ignored', "The stream's subtitles are not read."),
  );
}

async function openMain(playlist: MainPlaylist, context: OpenContext): Promise<LocalClip> {
  const failures: { number: number; error: InputError }[] = [];
  const ranked = await rankVariants(playlist.variants, context.choice.rendition);
  for (const number of ranked.slice(0, MAX_TRIED_RENDITIONS)) {
    try {
      const skipped = failures.map((one) =>
        warning('rendition-skipped', `Rendition ${one.number} is skipped. ${inStream(one.error).message}`),
      );
      return withInfo(await openVariant(playlist, number, context), {}, ...skipped);
    } catch (error) {
      if (!(error instanceof InputError) || error.code === 'input-changed') throw error;
      failures.push({ number, error });
    }
  }
  throw failures[0].error;
}

async function openResponse(url: URL, head: Uint8Array, first: Download, context: OpenContext): Promise<LocalClip> {
  const { fetcher, name, choice, listener } = context;
  const reopen = () => {
    first.cancel();
    return fetcher.retrying(RETRIES.opening, () => fetcher.open(url));
  };
  const length = Number(first.headers.get('content-length') ?? NaN);
  const isIncomplete = first.isPartial && !(length < FIRST_RANGE.end);
  const playlist = isPlaylist(head) && (await readPlaylist(fetcher, isIncomplete ? await reopen() : first));
  if (playlist && 'variants' in playlist) return openMain(playlist, context);
  if ((choice.rendition ?? 1) > 1)
    throw new UsageError('no-such-track', `There is no rendition ${choice.rendition}: this URL has only one.`);
  if (playlist) return openRenditions([new RenditionLoader(fetcher, url, playlist)], context);
  if (/^\s*</.test(ascii(head, 0, 16)))
    throw new InputError(
      'unsupported-format',
      `${displayUrl(url)} is a web page or a DASH manifest. Use the URL of a video file, a transport stream or an HLS playlist.`,
    );
  const size = first.isPartial ? await sizeOf(fetcher, url, first) : NaN;
  if (size >= 0) {
    first.cancel();
    return context.openFile(remoteFile(fetcher, url, size, first, listener.warn), name, choice);
  }
  if (first.isPartial || !(length <= MAX_DOWNLOAD_BYTES)) {
    const parts = partsOfConnection(fetcher, url, first.isPartial ? await reopen() : first, listener);
    return openLive([{ parts }], { name, choice, listener });
  }
  let download: Download | undefined = first;
  const whole = await fetcher.retrying(RETRIES.opening, async () => {
    const attempt = download ?? (await fetcher.open(url));
    download = undefined;
    return readWhole(attempt, MAX_DOWNLOAD_BYTES, 'The file');
  });
  fetcher.checkVersion(url, { size: whole.length, checksum: checksumOf(whole) });
  const bytes = bytesFrom(whole.length, async (start, end) => whole.slice(start, end));
  return withInfo(
    await context.openFile(bytes, name, choice),
    {},
    warning('no-range-requests', 'The server does not support range requests, so the whole file is downloaded.'),
  );
}

/** An empty response is retried, because a live playlist can be empty while it is being rewritten. */
async function openFirst(fetcher: Fetcher, url: URL): Promise<[Uint8Array, Download]> {
  const message = `${displayUrl(url)} is empty. Check the URL, or try again later.`;
  const empty = new TransientError('input-empty', 'an empty response', message);
  const download = await fetcher.open(url, FIRST_RANGE).catch((error) => {
    throw error instanceof UnsatisfiableError ? empty : error;
  });
  const peeked = await peek(download, 16);
  if (peeked[0].length === 0) throw empty;
  return peeked;
}

export async function openUrl(
  address: string,
  transport: Transport,
  options: Pick<OpenContext, 'choice' | 'listener' | 'openFile'>,
  versions?: Versions,
): Promise<LocalClip> {
  const url = parseUrl(address);
  const fetcher = new Fetcher(transport, url, options.listener.timeouts, versions);
  try {
    const [head, first] = await fetcher.retrying(RETRIES.opening, () => openFirst(fetcher, url));
    const clip = await openResponse(url, head, first, { ...options, fetcher, name: nameIn(url) });
    const close = () => {
      clip.close();
      fetcher.close();
    };
    return { ...withInfo(clip, { arrival: clip.info.arrival ?? 'remote' }), close };
  } catch (error) {
    fetcher.close();
    throw asInputError(inStream(error as Error));
  }
}
