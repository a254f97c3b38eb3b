// Numbers and times as people type them. Each parser returns null for text that it cannot read with certainty.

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

/** h:mm:ss.fff, which `parseTime` reads back. */
export function formatTime(seconds: number): string {
  const ms = Math.round(Math.max(seconds, 0) * 1000);
  const pad = (value: number, digits: number) => String(Math.floor(value)).padStart(digits, '0');
  return `${Math.floor(ms / 3600000)}:${pad((ms / 60000) % 60, 2)}:${pad((ms / 1000) % 60, 2)}.${pad(ms % 1000, 3)}`;
}

export function formatNits(nits: number): string {
  return String(nits >= 100 ? Math.round(nits * 10) / 10 : Number(nits.toPrecision(3)));
}

/** A share of 0…1 as a percentage that never rounds something to nothing. */
export function formatShare(share: number): string {
  return share > 0 && share < 0.0001 ? 'under 0.01%' : `${Number((share * 100).toPrecision(share < 0.1 ? 2 : 3))}%`;
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
