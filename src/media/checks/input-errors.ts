import { ascii } from '../../bytes/bytes.js';
import { InputError, UsageError, hasCode, isNamed, warning, type Diagnostic } from '../../errors.js';
import { label, plural } from '../../wording.js';
import type { ClipInfo } from '../clip/clip.js';

const COMMAND = 'nitshift convert INPUT OUTPUT.mp4';

/** Input that only ffmpeg may be able to read. `what` is null if the format is not recognised. */
export class UnsupportedError extends InputError {
  constructor(
    readonly what: string | null,
    message: string,
  ) {
    super('unsupported-format', message);
  }
}

export function unsupported(what: string): InputError {
  return new UnsupportedError(
    what,
    `${what} is not supported without ffmpeg. Install ffmpeg and ffprobe, and use the command line: ${COMMAND}`,
  );
}

/** The system decoder reads only files, so an unsupported stream needs different advice. */
export function inStream(error: Error): Error {
  if (!(error instanceof UnsupportedError) || !error.what) return error;
  return new InputError(
    'unsupported-in-stream',
    `${error.what} is not supported in a stream. Save it as a file, or let ffmpeg decode it: ffmpeg -i INPUT -f yuv4mpegpipe -strict -1 - | nitshift convert - OUTPUT.mp4 --from hlg`,
  );
}

export function unsupportedInBrowser(what: string): InputError {
  return new InputError(
    'unsupported-in-browser',
    `In this browser, ${what} is not supported. Try Chrome or Edge, or let ffmpeg decode it: ${COMMAND} --decoder ffmpeg`,
  );
}

/**
 * An error without a code may come from the browser, a library or our own code, so the file is not blamed.
 * Its message would not help the user, and is kept only as the cause.
 */
export function asInputError(cause: unknown, doing = 'reading this'): Error {
  if (hasCode(cause) || isNamed(cause, 'AbortError')) return cause;
  return new InputError(
    'internal-error',
    `nitshift failed while ${doing}. This may be a bug in nitshift or in the browser. Try again, or remux the input: ffmpeg -i INPUT -c copy OUTPUT.mkv`,
    { cause },
  );
}

export const rejectAsInputError = (cause: unknown): Promise<never> => Promise.reject(asInputError(cause));

export async function* withInputErrors<T>(items: AsyncGenerator<T>, doing?: string): AsyncGenerator<T> {
  try {
    yield* items;
  } catch (error) {
    throw asInputError(error, doing);
  }
}

/** External decoders fail the same way on corrupt and on unsupported data, so only ours can blame the file. */
export function nothingDecoded({ codec, decoder, cutOff }: ClipInfo, where: string): InputError {
  if (cutOff) return incomplete(`it is cut off, and no frame can be decoded ${where}`);
  const messages = {
    browser: `This browser's ${label(codec)} decoder returned no frame ${where}. Try another browser, or let ffmpeg decode it: ${COMMAND} --decoder ffmpeg`,
    system: `ffmpeg returned no frame ${where}. Try a newer ffmpeg, or get another copy of the file.`,
    builtin: `No frame can be decoded ${where}: the file is damaged. Get another copy of it.`,
  };
  return new InputError(decoder === 'builtin' ? 'input-damaged' : 'decoder-failed', messages[decoder]);
}

function cameraRaw(name: string): InputError {
  return new InputError(
    'camera-raw',
    `${name} is a raw camera format, with no PQ or HLG signal to convert. Export it as ProRes from the manufacturer's software or a grading tool.`,
  );
}

const RAW_CODECS: [RegExp, string][] = [
  [/^apr[nh]$/, 'ProRes RAW'],
  [/^br(xq|hq|st|lt|vm|vn|vl)$/, 'Blackmagic RAW'],
  [/^CRAW$/, 'Canon Cinema RAW'],
  [/^NRAW$/, 'Nikon N-RAW'],
];

const OTHER_CODECS: [RegExp, string][] = [
  [/^(AVd[hn]|dnxhd)$/, 'DNxHR or DNxHD'],
  [/^(V_MPEG[12]|mpeg[12]video|m2v1|xd..|hdv.)$/, 'MPEG-2'],
  [/^(mp4v|mpeg4|V_MPEG4\/ISO\/ASP)$/, 'MPEG-4 Visual or MPEG-2'],
  [/^(jpeg|mjp[ab]|MJPG|V_MJPEG)$/, 'Motion JPEG'],
  [/^(v210|2vuy|r210|V_UNCOMPRESSED|rawvideo)$/, 'Uncompressed'],
  [/^(vvc1?|vvi1)$/, 'VVC'],
  [/^vc1$/, 'VC-1'],
  [/^(mjp2|jpeg2000)$/, 'JPEG 2000'],
  [/^CFHD$/, 'CineForm'],
  [/FFV1$/, 'FFV1'],
];

export const isCameraRaw = (id: string): boolean => RAW_CODECS.some(([pattern]) => pattern.test(id));

export const printable = (text: string): string => text.replace(/[^ -~]/g, '?');

/** `id` is the container's name for the codec. */
export function codecError(id: string): InputError {
  const raw = RAW_CODECS.find(([pattern]) => pattern.test(id));
  if (raw) return cameraRaw(raw[1]);
  const name = OTHER_CODECS.find(([pattern]) => pattern.test(id))?.[1];
  return unsupported(name ? `${name} video (${id})` : `The video codec "${printable(id)}"`);
}

export const CUT_OFF = warning(
  'input-truncated',
  'The file is cut off: it ends in the middle of its data. Only the readable part is used. For the rest, copy or download it again.',
);

export const backlogDropped = (seconds: number): Diagnostic =>
  warning(
    'backlog-dropped',
    `The last ${seconds.toFixed(1)} s had arrived but were not yet converted, and are left out.`,
  );

export const ALPHA_IGNORED = warning('alpha-ignored', 'The alpha channel is ignored.');

export const unreadableMetadata = (what: string): Diagnostic =>
  warning('metadata-unreadable', `${what} cannot be read, and is skipped.`);

export const DISCONTINUITY_WARNING = warning(
  'timestamp-discontinuity',
  'The file has timestamp discontinuities, as when recordings are concatenated. The parts are joined end to end.',
);

export const noVideo = (): InputError =>
  new InputError('no-video', 'The file has no video track. Choose a video file.');

export const noSuchTrack = (number: number, count: number): UsageError =>
  new UsageError(
    'no-such-track',
    `There is no video track ${number}: the file has ${plural(count, 'video track')}. "nitshift probe" lists them.`,
  );

export const noSuchProgramme = (number: number, numbers: readonly number[]): UsageError =>
  new UsageError(
    'no-such-track',
    `There is no programme ${number}: the file has ${numbers.join(', ') || 'none'}. "nitshift probe" lists its tracks.`,
  );

export const incomplete = (what: string): InputError =>
  new InputError(
    'input-incomplete',
    `The file is incomplete: ${what}. Wait for its copy or recording to finish, or get it again.`,
  );

export const encrypted = (): InputError =>
  new InputError(
    'input-encrypted',
    'The video track is encrypted (DRM), so it cannot be decoded. Use an unencrypted copy.',
  );

const JPEG_START = '\xff\xd8\xff';

export const isGainMapJpeg = (head: Uint8Array): boolean =>
  ascii(head, 0, 3) === JPEG_START && /hdrgm:|HDRGainMap|iso:ts:21496/.test(new TextDecoder('latin1').decode(head));

export const gainMapWarning = (base: string): Diagnostic =>
  warning(
    'gain-map-ignored',
    `This is a gain-map photo. Its base image is read as ${label(base)}, and the gain map is not applied.`,
  );

/** Names the format, if possible, of a file that matches none of our demuxers. */
export function unknownFileError(head: Uint8Array): InputError {
  const text = ascii(head, 0, 16);
  if (text.startsWith('\x06\x0e\x2b\x34')) return unsupported('MXF with no header');
  if (/^RED[12]/.test(text.slice(4))) return cameraRaw('REDCODE (R3D)');
  if (text.startsWith('ARRI')) return cameraRaw('ARRIRAW');
  if (text.startsWith('II*\0') || text.startsWith('MM\0*'))
    return unsupported('TIFF, or a raw format built on it such as CinemaDNG,');
  if (text.slice(8, 12) === 'AVI ') return unsupported('AVI');
  if (text.startsWith(JPEG_START)) return unsupported(isGainMapJpeg(head) ? 'A gain-map photo in JPEG' : 'JPEG');
  if (text.startsWith('\0\0\0\x01') || text.startsWith('\0\0\x01'))
    return unsupported('A raw elementary stream or MPEG programme stream');
  if (/^(ID3|fLaC|OggS|\xff[\xe0-\xff])/.test(text) || text.slice(8, 12) === 'WAVE') return noVideo();
  return new UnsupportedError(
    null,
    'The file format is not recognised. Use a video file in MP4, MOV, MKV, WebM, MPEG-TS, MXF or Y4M, or an image in PNG, AVIF or HEIF.',
  );
}
