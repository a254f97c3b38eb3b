// Opens a URL. The format is detected from the response and its first bytes, never from the file name.
import { ascii } from '../../bytes/bytes.js';
import { InputError, UsageError, warning, type Diagnostic } from '../../errors.js';
import type { TrackChoice } from '../clip/clip.js';
import { clipOf } from '../clip/demuxed-clip.js';
import { tracksOf } from '../containers/container.js';
import { partsOfConnection, partsOfPlaylist } from '../live/arriving-parts.js';
import { openLive, type LiveOptions } from '../live/live-clip.js';
import { withInfo, type LocalClip } from '../clip/local-clip.js';
import { openVideoIn } from '../clip/open-video.js';
import { asInputError, inStream } from '../checks/input-errors.js';
import type { Bytes } from '../io/source.js';
import { nameIn, parseUrl, displayUrl } from './url.js';
import { Fetcher, RETRIES, peek, readWhole, type Download } from './fetcher.js';
import { RenditionLoader, loadMediaPlaylist, readPlaylist } from './rendition-loader.js';
import { openOnDemand } from './on-demand.js';
import { isPlaylist, type MainPlaylist } from './playlist.js';
import { bytesFrom, remoteFile, sizeOf } from './remote-file.js';
import { describeVariant, rankVariants } from './renditions.js';
import type { Transport } from './transport.js';

const FIRST_RANGE = { start: 0, end: 1 << 16 };
/** Without range requests, a file up to this size is downloaded into memory. A larger one is read as a stream. */
const MAX_DOWNLOAD_BYTES = 256e6;
const MAX_AUDIO_RENDITIONS = 8;
/** If a rendition fails to open, the next best is tried. */
const MAX_TRIED_RENDITIONS = 4;

interface OpenContext extends Pick<LiveOptions, 'name' | 'choice' | 'listener'> {
  readonly fetcher: Fetcher;
  readonly openFile: (bytes: Bytes, name: string, choice: TrackChoice) => Promise<LocalClip>;
}

async function openRenditions(loaders: RenditionLoader[], { name, choice, listener }: OpenContext): Promise<LocalClip> {
  if (!loaders[0].playlist.hasEnded) {
    const sources = loaders.map((one) => ({ parts: partsOfPlaylist(one, listener), rendition: one.rendition }));
    const burstSeconds = loaders[0].playlist.targetSeconds;
    return withInfo(await openLive(sources, { name, choice, listener, burstSeconds }), { container: 'hls' });
  }
  const container = await openOnDemand(loaders, choice, listener.warn);
  const videoTrack = tracksOf(container, 'video').findIndex(({ video }) => video) + 1;
  return clipOf(await openVideoIn(container, { ...choice, videoTrack, programme: undefined }), name, choice);
}

async function openVariant(
  { variants, audio }: MainPlaylist,
  number: number,
  context: OpenContext,
): Promise<LocalClip> {
  const { fetcher } = context;
  const { url, audioGroup, hasSubtitles } = variants[number - 1];
  const load = (from: URL) => fetcher.retrying(RETRIES.opening, () => loadMediaPlaylist(fetcher, from));
  const loaders = [new RenditionLoader(fetcher, url, await load(url))];
  const separateAudio = audio
    .filter((one) => one.group === audioGroup && one.url && one.url.href !== url.href)
    .sort((a, b) => Number(b.isDefault) - Number(a.isDefault));
  const warnings: Diagnostic[] = [];
  for (const rendition of separateAudio.slice(0, MAX_AUDIO_RENDITIONS)) {
    try {
      const loader = new RenditionLoader(fetcher, rendition.url!, await load(rendition.url!), rendition);
      const sample = loader.playlist.segments.at(loader.playlist.hasEnded ? 0 : -1);
      const part = sample && (await loader.read(sample));
      if (part && 'fault' in part) throw new InputError('stream-lost', `A segment cannot be loaded (${part.fault}).`);
      loaders.push(loader);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const message = `The audio rendition "${rendition.name ?? rendition.group}" is left out. ${error.message}`;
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
      if (!(error instanceof InputError)) throw error;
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
  const playlist = isPlaylist(head) && (await readPlaylist(isIncomplete ? await reopen() : first, first.url));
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
  const bytes = bytesFrom(whole.length, async (start, end) => whole.slice(start, end));
  return withInfo(
    await context.openFile(bytes, name, choice),
    {},
    warning('no-range-requests', 'The server does not support range requests, so the whole file is downloaded.'),
  );
}

export async function openUrl(
  address: string,
  transport: Transport,
  options: Pick<OpenContext, 'choice' | 'listener' | 'openFile'>,
): Promise<LocalClip> {
  const url = parseUrl(address);
  const fetcher = new Fetcher(transport, url, options.listener.timeouts);
  try {
    const [head, first] = await fetcher.retrying(RETRIES.opening, async () =>
      peek(await fetcher.open(url, FIRST_RANGE), 16),
    );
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
