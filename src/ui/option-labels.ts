// The page's names for options and their values.
import { OPTIONS, type OptionName } from '../conversion/options.js';
import { TONE_CURVES } from '../conversion/tone-curves.js';
import { parseFrameRate } from '../conversion/typed-values.js';
import { FORMATS } from '../export/plan/formats.js';
import { formatBitrate, formatBytes, formatFrameRate, formatNits, formatStops, formatTime, label } from '../wording.js';

const namesIn = <Row>(table: Record<string, Row>, nameOf: (row: Row) => string) =>
  Object.fromEntries(Object.entries(table).map(([key, row]) => [key, nameOf(row)]));

const VALUE_NAMES: Partial<Record<string, Partial<Record<string, string>>>> = {
  codec: namesIn(FORMATS, ({ name }) => name),
  sdrCurve: namesIn(TONE_CURVES, ({ label: text, title }) => `${text} (${title})`),
  highlights: { clip: 'not compressed (Transcode)' },
  audio: { aac: 'AAC', opus: 'Opus', pcm: 'PCM' },
};

const NUMBER_FORMATS: Partial<Record<string, (value: number) => string>> = {
  rotation: (degrees) => `${degrees}°`,
  outDepth: (bits) => `${bits} bits`,
  bitrate: formatBitrate,
  maxSize: formatBytes,
  brightness: formatStops,
  start: formatTime,
  end: formatTime,
};

export const valueLabel = (name: string, value: string | number): string =>
  name === 'fps'
    ? formatFrameRate(parseFrameRate(String(value))!)
    : (VALUE_NAMES[name]?.[value] ?? NUMBER_FORMATS[name]?.(Number(value)) ?? label(value));

/** Such as "Peak 2000 nits". */
export function describeOption(name: OptionName, value: unknown): string {
  const { label: text, valueName } = OPTIONS[name];
  if (valueName === null) return text;
  return `${text} ${valueName === 'nits' ? `${formatNits(Number(value))} nits` : valueLabel(name, String(value))}`;
}
