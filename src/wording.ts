// Formats names, numbers and times for display.
import { TRANSFERS, TRANSFER_NAMES } from './color/transfers.js';

const LABELS: Record<string, string> = {
  ...Object.fromEntries(TRANSFER_NAMES.map((name) => [name, TRANSFERS[name].label])),
  bt2020: 'BT.2020',
  bt2020c: 'BT.2020 constant luminance',
  bt2020cl: 'BT.2020 constant luminance',
  dolbyVision: 'Dolby Vision',
  ictcp: 'ICtCp',
  bt709: 'BT.709',
  bt601: 'BT.601',
  bt470bg: 'BT.601 625-line',
  smpte170m: 'BT.601 525-line',
  p3: 'P3',
  rgb: 'RGB',
  topleft: 'top left',
  center: 'centre',
  '400': 'monochrome',
  '420': '4:2:0',
  '422': '4:2:2',
  '444': '4:4:4',
  rolloff: 'roll off',
  hevc: 'HEVC',
  h264: 'H.264',
  vp8: 'VP8',
  vp9: 'VP9',
  av1: 'AV1',
  prores: 'ProRes',
  dnxhd: 'DNxHR or DNxHD',
  mpeg2video: 'MPEG-2',
  jpeg2000: 'JPEG 2000',
  png: 'PNG',
  rawvideo: 'uncompressed',
  hearingImpaired: 'for the hard of hearing',
  visuallyImpaired: 'for the visually impaired',
};

export function label(value: string | number): string {
  return Object.hasOwn(LABELS, value) ? LABELS[value] : String(value);
}

/** h:mm:ss.fff, which `parseTime` reads back. */
export function formatTime(seconds: number): string {
  const ms = Math.round(Math.max(seconds, 0) * 1000);
  const pad = (value: number, digits: number) => String(Math.floor(value)).padStart(digits, '0');
  return `${Math.floor(ms / 3600000)}:${pad((ms / 60000) % 60, 2)}:${pad((ms / 1000) % 60, 2)}.${pad(ms % 1000, 3)}`;
}

export function formatNits(nits: number): string {
  return String(nits >= 100 ? Math.round(nits * 10) / 10 : Number(nits.toPrecision(3)));
}

export const formatStops = (stops: number): string =>
  `${stops > 0 ? '+' : stops < 0 ? '−' : ''}${plural(Math.abs(stops), 'stop')}`;

export const formatSize = ({ width, height }: { width: number; height: number }): string => `${width}×${height}`;

/** Smaller shares are given as "under 0.01%". */
export const MIN_SHARE = 0.0001;

/** Formats 0…1 as a percentage. A share above zero is never rounded to 0%. */
export function formatShare(share: number): string {
  return share > 0 && share < MIN_SHARE ? 'under 0.01%' : `${Number((share * 100).toPrecision(share < 0.1 ? 2 : 3))}%`;
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

/** "a, b and c". */
export const listed = (names: Iterable<string>): string => new Intl.ListFormat('en-GB').format(names);

export function formatBitrate(bitsPerSecond: number): string {
  const [unit, prefix] = bitsPerSecond < 999500 ? [1e3, 'k'] : [1e6, 'M'];
  return `${Number((bitsPerSecond / unit).toPrecision(3))} ${prefix}b/s`;
}

export const formatFrameRate = ([frames, seconds]: readonly [number, number]): string =>
  `${Number((frames / seconds).toFixed(3))} fps`;

export function formatBytes(bytes: number, digits = 3): string {
  const [size, unit] =
    bytes >= 1e9 ? [bytes / 1e9, 'GB'] : bytes >= 1e6 ? [bytes / 1e6, 'MB'] : [Math.max(bytes / 1e3, 1), 'kB'];
  return `${Number(size.toPrecision(digits))} ${unit}`;
}
