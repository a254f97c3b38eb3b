// What is said of a file that cannot be read, or not as it stands, each with its way out.
import { InputError, UsageError, isNamed } from '../errors.js';
import { label, plural } from '../wording.js';
import { ascii } from './source.js';

const PIPE =
  'ffmpeg -i INPUT -f yuv4mpegpipe -strict -1 - | nitshift convert - OUTPUT.mp4 --from pq (or hlg, or sdr, whichever the input is)';

export function unsupported(what: string): InputError {
  return new InputError(`${what} is not supported. Let ffmpeg decode it: ${PIPE}`);
}

export function unsupportedInBrowser(what: string): InputError {
  return new InputError(
    `In this browser, ${what} is not supported. Try Chrome or Edge, or let ffmpeg decode it: ${PIPE}`,
  );
}

/**
 * An error that none of our checks raised says nothing sure about the file: it may be the browser's, a library's or ours.
 * Its own words would mean nothing to the user, so they are kept only as the cause, for a debugger.
 */
export function explained(cause: unknown, doing = 'reading this'): Error {
  if (isNamed(cause, 'InputError', 'UsageError', 'GpuError', 'AbortError')) return cause;
  return new InputError(
    `nitshift failed while ${doing}. The fault may be ours or the browser's. Try again, or rewrap the input: ffmpeg -i INPUT -c copy OUTPUT.mkv`,
    { cause },
  );
}

/** A browser's decoder fails in just the same way on bad data, and on good data that it cannot handle. */
export const isDecodedByBrowser = (codec: string): boolean => ['h264', 'vp8', 'vp9', 'av1'].includes(codec);

/** For when a decoder has given no picture at all. */
export function nothingDecoded(codec: string, where: string, cutOff = false): InputError {
  if (cutOff) return incomplete(`it is cut off, and no frame can be decoded ${where}`);
  return new InputError(
    isDecodedByBrowser(codec)
      ? `This browser's ${label(codec)} decoder gave no picture ${where}. Try another browser, or let ffmpeg decode it: ${PIPE}`
      : `No frame can be decoded ${where}: the file is damaged. Get another copy of it.`,
  );
}

function cameraRaw(name: string): InputError {
  return new InputError(
    `${name} is a raw camera format, with no PQ or HLG signal to convert. Develop it to ProRes in the maker's software or a grading tool. What ffmpeg can decode can be piped: ${PIPE}`,
  );
}

const RAW_CODECS: [RegExp, string][] = [
  [/^apr[nh]$/, 'ProRes RAW'],
  [/^br(xq|hq|st|lt|vm|vn|vl)$/, 'Blackmagic RAW'],
  [/^CRAW$/, 'Canon Cinema RAW'],
  [/^NRAW$/, 'Nikon N-RAW'],
];

const OTHER_CODECS: [RegExp, string][] = [
  [/^AVd[hn]$/, 'DNxHR or DNxHD'],
  [/^(V_MPEG[12]|mpeg[12]video|m2v1|xd..|hdv.)$/, 'MPEG-2'],
  [/^(mp4v|mpeg4|V_MPEG4\/ISO\/ASP)$/, 'MPEG-4 Visual or MPEG-2'],
  [/^(jpeg|mjp[ab]|MJPG|V_MJPEG)$/, 'Motion JPEG'],
  [/^(v210|2vuy|r210|V_UNCOMPRESSED)$/, 'Uncompressed'],
  [/^(vvc1?|vvi1)$/, 'VVC'],
  [/^vc1$/, 'VC-1'],
  [/^CFHD$/, 'CineForm'],
  [/FFV1$/, 'FFV1'],
];

/** `id` is the container's name for the codec. */
export function refuseCodec(id: string): InputError {
  const raw = RAW_CODECS.find(([pattern]) => pattern.test(id));
  if (raw) return cameraRaw(raw[1]);
  const name = OTHER_CODECS.find(([pattern]) => pattern.test(id))?.[1];
  return unsupported(name ? `${name} video (${id})` : `The video codec "${id.replace(/[^ -~]/g, '?')}"`);
}

export const CLOCK_JUMPS = "The file's clock jumps, as where recordings are joined. The parts are placed end to end.";

export const noVideo = (): InputError =>
  new InputError('The file has no video track. Choose a file with a picture in it.');

export const noSuchTrack = (number: number, count: number): UsageError =>
  new UsageError(
    `There is no video track ${number}: the file has ${plural(count, 'video track')}. "nitshift probe" lists them.`,
  );

export const noSuchProgramme = (number: number, numbers: readonly number[]): UsageError =>
  new UsageError(
    `There is no programme ${number}: the file has ${numbers.join(', ') || 'none'}. "nitshift probe" lists its tracks.`,
  );

export const incomplete = (what: string): InputError =>
  new InputError(`The file is incomplete: ${what}. Wait for its copy or recording to finish, or get it again.`);

export const encrypted = (): InputError =>
  new InputError('The video track is encrypted (DRM), so it cannot be decoded. Use an unencrypted copy.');

/** For a file that is none of the containers that we read. */
export function refuseFile(head: Uint8Array): InputError {
  const text = ascii(head, 0, 16);
  if (text.startsWith('\x06\x0e\x2b\x34')) return unsupported('MXF');
  if (/^RED[12]/.test(text.slice(4))) return cameraRaw('REDCODE (R3D)');
  if (text.startsWith('ARRI')) return cameraRaw('ARRIRAW');
  if (text.startsWith('II*\0') || text.startsWith('MM\0*'))
    return unsupported('TIFF, or a raw format built on it such as CinemaDNG,');
  if (text.slice(8, 12) === 'AVI ') return unsupported('AVI');
  if (text.startsWith('\xff\xd8\xff'))
    return new InputError('JPEG is not supported. Stills must be PNG, with a cICP chunk for HDR.');
  if (text.startsWith('\0\0\0\x01') || text.startsWith('\0\0\x01'))
    return unsupported('A bare video stream or MPEG programme stream');
  if (/^(ID3|fLaC|OggS|\xff[\xe0-\xff])/.test(text) || text.slice(8, 12) === 'WAVE') return noVideo();
  return new InputError('This is not a video file that can be read. Use MP4, MOV, MKV, WebM, MPEG-TS, Y4M or PNG.');
}
