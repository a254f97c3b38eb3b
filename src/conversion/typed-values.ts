// Parses numbers and times that a user typed. Each parser returns null for invalid or ambiguous text.
import type { Rect, Size } from '../picture/picture.js';

/** "1000", "1,000", "1 000 nits", "1000.6 cd/m²", "4k". */
export function parseNits(text: string): number | null {
  const bare = text
    .normalize('NFKC')
    .trim()
    .replace(/\s*(nits?|cd\/m\^?2)$/i, '');
  if (/^\d{1,3}([,\s'’_]\d{3})+(\.\d+)?$/.test(bare)) return Number(bare.replace(/[^\d.]/g, ''));
  if (/^\d+(\.\d+)?k$/i.test(bare)) return parseFloat(bare) * 1000;
  if (/^\d+,\d{1,2}$/.test(bare)) return Number(bare.replace(',', '.'));
  return /^\+?(\d+\.?\d*|\.\d+)(e\d)?$/i.test(bare) ? Number(bare) : null;
}

/** "0.5", "+1", "−0,5", "-1 stop", "2 EV". */
export function parseStops(text: string): number | null {
  const match = /^([-+−–]?)\s*(\d+[.,]?\d*|[.,]\d+)\s*(?:stops?|ev)?$/i.exec(text.normalize('NFKC').trim());
  if (!match) return null;
  const size = Number(match[2].replace(',', '.'));
  return size > 0 && match[1] && match[1] !== '+' ? -size : size;
}

/** Bits per second, from "8M", "800k", "2.5 Mb/s" or "8000000". "MB/s" could mean bytes, so it is rejected. */
export function parseBitrate(text: string): number | null {
  const match = /^(\d+\.?\d*|\.\d+)\s*([kKmM]?)(?:(?:b|bits?)(?:\/s|ps)?)?$/.exec(text.normalize('NFKC').trim());
  return match && Math.round(Number(match[1]) * ({ k: 1e3, m: 1e6 }[match[2].toLowerCase()] ?? 1));
}

const BYTE_UNITS = { k: 1, m: 2, g: 3 };

/** Bytes, from "16MB", "1.5 GB", "800k", "8 MiB" or "16000000". "Mb" is taken to mean MB. */
export function parseBytes(text: string): number | null {
  const match = /^(\d+(?:\.\d*|,\d{1,2})?|\.\d+)\s*(?:([kmg])(i?))?(?:b|bytes?)?$/.exec(
    text.normalize('NFKC').trim().toLowerCase(),
  );
  if (!match) return null;
  const power = match[2] ? BYTE_UNITS[match[2] as keyof typeof BYTE_UNITS] : 0;
  return Math.round(Number(match[1].replace(',', '.')) * (match[3] ? 1024 : 1000) ** power);
}

/** Frames and seconds, from "30", "30000/1001" or "12.5 fps". "29.97" and the like stand for their NTSC rates. */
export function parseFrameRate(text: string): readonly [number, number] | null {
  const match = /^(\d{1,6})(?:[.,](\d{1,6})|\s*[/:]\s*(\d{1,6}))?\s*(?:fps)?$/i.exec(text.normalize('NFKC').trim());
  if (!match) return null;
  const [, whole, decimals = '', seconds] = match;
  if (seconds) return Number(seconds) > 0 ? [Number(whole), Number(seconds)] : null;
  const rate = Number(`${whole}.${decimals}`);
  const ntsc = Math.ceil(rate);
  const isNtsc = ntsc % 6 === 0 && Math.abs(ntsc / 1.001 - rate) < 0.005;
  return isNtsc ? [1000 * ntsc, 1001] : [Math.round(1000 * rate), 1000];
}

function wholeNumbersIn(text: string, between: RegExp, count: number): number[] | null {
  const parts = text.normalize('NFKC').trim().split(between);
  return parts.length === count && parts.every((part) => /^\d{1,5}$/.test(part)) ? parts.map(Number) : null;
}

/** "1920x1080", "1920 × 1080", "1920:1080". */
export function parseSize(text: string): Size | null {
  const [width, height] = wholeNumbersIn(text, /\s*[xX×*:]\s*/, 2) ?? [0, 0];
  return width > 1 && height > 1 ? { width, height } : null;
}

/** W:H:X:Y, as ffmpeg has it, or WxH+X+Y. */
export function parseRect(text: string): Rect | null {
  const [width, height, x, y] = wholeNumbersIn(text, /\s*[xX×:+,]\s*/, 4) ?? [0, 0];
  return width > 0 && height > 0 ? { width, height, x, y } : null;
}

/** Seconds, m:ss or h:mm:ss.fff. */
export function parseTime(text: string): number | null {
  const match = /^(?:(?:(\d+):)?(\d+):)?(\d+\.?\d*|\.\d+)\s*(?:s|secs?|seconds?)?$/i.exec(
    text.normalize('NFKC').trim(),
  );
  if (!match) return null;
  const [hours, minutes, seconds] = [match[1], match[2], match[3]].map((part) => Number(part ?? 0));
  if ((match[2] && seconds >= 60) || (match[1] && minutes >= 60)) return null;
  const total = hours * 3600 + minutes * 60 + seconds;
  return Number.isFinite(total) ? total : null;
}
