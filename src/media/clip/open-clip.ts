import { ascii } from '../../bytes/bytes.js';
import { InputError, loaded, warning } from '../../errors.js';
import type { TrackChoice } from './clip.js';
import { withInfo, type LocalClip } from './local-clip.js';
import { StreamReader } from '../containers/stream-reader.js';
import { Y4M_MAGIC } from '../containers/y4m-header.js';
import { openY4m } from '../containers/y4m.js';
import { servedDecoder, type SystemDecoderApi } from '../system-decoder/api.js';
import { noSuchProgramme, noSuchTrack, rejectAsInputError } from '../checks/input-errors.js';
import { cached } from '../io/block-cache.js';
import { bytesOf, type Bytes, type ClipSource } from '../io/source.js';
import type { Listener } from '../streams/fetcher.js';
import type { Transport } from '../streams/transport.js';
import type { Versions } from '../streams/versions.js';

const DECODER_IGNORED = warning(
  'option-ignored',
  '--decoder ffmpeg is ignored, because Y4M and still images always use the built-in decoder.',
);

const isY4m = (head: Uint8Array) => ascii(head, 0, Y4M_MAGIC.length) === Y4M_MAGIC;

/** Goes by the major brand. Image sequences have other brands, and are read as MP4. */
const isHeif = (head: Uint8Array) => /^ftyp(hei[cxms]|mif[12]|miaf|avif|avci)/.test(ascii(head, 4, 8));

const isJpeg = (head: Uint8Array) => ascii(head, 0, 3) === '\xff\xd8\xff';

async function namingEmbeddedVideo(photo: LocalClip, bytes: Bytes): Promise<LocalClip> {
  const { motionPhotoWarning } = await loaded(import('../metadata/motion-photo.js'));
  return withInfo(photo, {}, await motionPhotoWarning(cached(bytes)));
}

/** For a format with one track and one decoder. */
function applyChoice(clip: LocalClip, { videoTrack = 1, programme, decoder }: TrackChoice): LocalClip {
  if (videoTrack === 1 && programme === undefined) return withInfo(clip, {}, decoder === 'ffmpeg' && DECODER_IGNORED);
  clip.close();
  throw programme === undefined ? noSuchTrack(videoTrack, 1) : noSuchProgramme(programme, []);
}

const NO_OP_LISTENER: Listener = { warn() {} };

async function openPipe(bytes: Bytes, name: string, choice: TrackChoice, listener: Listener): Promise<LocalClip> {
  const pipe = new StreamReader(await bytes.stream(0, Infinity));
  if (isY4m(await pipe.peek(Y4M_MAGIC.length))) return applyChoice(await openY4m(bytes, name, pipe), choice);
  const [{ partsOfBytes }, { openLive }] = await loaded(
    Promise.all([import('../live/arriving-parts.js'), import('../live/live-clip.js')]),
  );
  return openLive([{ parts: partsOfBytes(() => pipe.next()) }], { name, choice, listener, acceptsBackpressure: true });
}

/** Opens a clip in this thread. The format is detected from the first bytes, never from the name. */
export async function openBytes(
  bytes: Bytes,
  name: string,
  choice: TrackChoice = {},
  systemDecoder?: SystemDecoderApi,
  listener = NO_OP_LISTENER,
): Promise<LocalClip> {
  if (bytes.size === Infinity) return openPipe(bytes, name, choice, listener);
  if (bytes.size === 0)
    throw new InputError('input-empty', 'The file is empty. Wait for its copy or download to finish, or get it again.');
  const head = await bytes.read(0, 2048);
  if (isY4m(head)) return applyChoice(await openY4m(bytes, name), choice);
  if (ascii(head, 0, 4) === '\x89PNG') {
    const { openPng } = await loaded(import('../containers/png.js'));
    return applyChoice(await openPng(bytes, name), choice);
  }
  if (isHeif(head)) {
    const { openHeif } = await loaded(import('../containers/heif/heif.js'));
    return namingEmbeddedVideo(applyChoice(await openHeif(bytes, name).catch(rejectAsInputError), choice), bytes);
  }
  const { openDemuxed } = await loaded(import('./demuxed-clip.js'));
  const clip = await openDemuxed(bytes, name, choice, systemDecoder).catch(rejectAsInputError);
  return isJpeg(head) ? namingEmbeddedVideo(clip, bytes) : clip;
}

export async function openClip(
  source: ClipSource,
  requested: TrackChoice = {},
  listener = NO_OP_LISTENER,
): Promise<LocalClip> {
  const choice = 'packetDecoderUrl' in source ? { ...requested, packetDecoderUrl: source.packetDecoderUrl } : requested;
  if ('port' in source) return (await loaded(import('../live/relayed-frames.js'))).openRelayed(source, listener.warn);
  if ('address' in source) {
    const { fromPage, throughRelay } = await loaded(import('../streams/transport.js'));
    const transport = source.relayUrl ? throughRelay(source.relayUrl) : fromPage;
    const { address, startPoint } = source;
    return openFetched(address, transport, { ...choice, startPoint }, listener, (source.versions ??= new Map()));
  }
  const url = source instanceof Blob ? undefined : source.decoderUrl;
  return openBytes(bytesOf(source), source.name, choice, url ? servedDecoder(url) : undefined, listener);
}

export async function openFetched(
  address: string,
  transport: Transport,
  choice: TrackChoice,
  listener: Listener,
  versions?: Versions,
): Promise<LocalClip> {
  const { openUrl } = await loaded(import('../streams/open-url.js'));
  return openUrl(address, transport, { choice, listener, openFile: openBytes }, versions);
}
