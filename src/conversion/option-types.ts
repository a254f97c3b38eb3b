import { PQ } from '../color/pq.js';
import { TRANSFERS } from '../color/transfers.js';
import { clamp } from '../color/vector.js';
import { TONE_CURVES } from './tone-curves.js';
import { parseBitrate, parseBytes, parseFrameRate, parseNits } from './typed-values.js';
import { parseRect, parseSize, parseStops, parseTime } from './typed-values.js';

export interface ValueType<T> {
  /** The valid values in words, for help and errors. */
  readonly accepts: string;
  /** What the help shows after the flag. Null for a flag that takes no value. */
  readonly valueName: string | null;
  /** Returns null for invalid text. */
  readonly parse: (text: string) => T | null;
}

const ALIASES = new Map(
  Object.entries({
    ...Object.fromEntries(Object.entries({ ...TRANSFERS, ...TONE_CURVES }).map(([name, row]) => [name, row.aliases])),
    bt2020: ['2020', 'rec2020', 'bt2020nc', 'bt2020ncl', 'bt2100', 'rec2100'],
    bt2020cl: ['bt2020c', '2020cl', 'rec2020cl'],
    bt709: ['709', 'rec709'],
    bt601: ['601', 'rec601', 'smpte170m', 'bt470bg'],
    p3: ['p3d65', 'displayp3', 'smpte432'],
    narrow: ['limited', 'tv', 'legal', 'video', 'mpeg'],
    full: ['pc', 'data', 'jpeg'],
    center: ['centre'],
    nominal: ['typei', 'type1'],
    extended: ['typeiii', 'type3'],
    hevc: ['h265', 'x265'],
    h264: ['avc', 'avc1', 'x264'],
    prores: ['prores422', 'prores422hq', 'proreshq'],
    vp9lossless: ['lossless'],
  }).flatMap(([name, aliases]) => aliases.map((alias) => [alias, name] as const)),
);

function normalise(text: string): string {
  const bare = text
    .normalize('NFKC')
    .toLowerCase()
    .replace(/^\s*itu-r|(-?bits?|range|°)\s*$/g, '')
    .replace(/(?<=\w)[\s._:-]+|\s/g, '');
  return ALIASES.get(bare) ?? bare;
}

export const oneOf = <const T extends readonly (string | number)[]>(...choices: T) => ({
  choices: choices as readonly T[number][],
  accepts: choices.join(', ').replace(/, ([^,]*)$/, ' or $1'),
  valueName: typeof choices[0] === 'number' ? 'n' : 'name',
  parse: (text: string): T[number] | null =>
    choices.find((value) => normalise(String(value)) === normalise(text)) ?? null,
});

const within = (value: number | null, min: number, max: number) =>
  value !== null && value >= min && value <= max ? value : null;

export const nits = (min: number, max: number): ValueType<number> => ({
  accepts: `${min} to ${max} nits`,
  valueName: 'nits',
  parse: (text) => within(parseNits(text), min, max),
});

/** The valid peak luminance of a display or a master, in nits. */
export const PEAK_LIMITS = { min: 100, max: PQ.PEAK_NITS };
export const PEAK = nits(PEAK_LIMITS.min, PEAK_LIMITS.max);

/** The valid peak for a measured luminance. A measurement may be 0.05 nit too high, which must not round it up. */
export const peakSettingFor = (measuredNits: number): number =>
  clamp(Math.ceil(measuredNits - 0.05), PEAK_LIMITS.min, PEAK_LIMITS.max);

export const PEAK_OR_MEASURE: ValueType<number | 'measure'> = {
  ...PEAK,
  accepts: `${PEAK.accepts}, or measure`,
  parse: (text) => (normalise(text) === 'measure' ? 'measure' : PEAK.parse(text)),
};

export const MAX_STOPS = 3;
export const STOPS: ValueType<number> = {
  accepts: `-${MAX_STOPS} to ${MAX_STOPS} stops`,
  valueName: 'stops',
  parse: (text) => within(parseStops(text), -MAX_STOPS, MAX_STOPS),
};

export const TIME: ValueType<number> = { accepts: 'seconds or h:mm:ss.fff', valueName: 'time', parse: parseTime };

export const BITRATE: ValueType<number> = {
  accepts: '1k to 800M, such as 8M',
  valueName: 'rate',
  parse: (text) => within(parseBitrate(text), 1e3, 800e6),
};

export const BYTES: ValueType<number> = {
  accepts: 'a size of at least 10kB, with its unit, such as 16MB',
  valueName: 'size',
  parse: (text) => within(parseBytes(text), 1e4, 1e15),
};

/** Normalised to "30" or "30000/1001". */
export const FRAME_RATE: ValueType<string> = {
  accepts: '1 to 1000, such as 30, 29.97 or 30000/1001',
  valueName: 'rate',
  parse(text) {
    const rate = parseFrameRate(text);
    const perSecond = rate && within(rate[0] / rate[1], 1, 1000);
    return perSecond ? (Number.isInteger(perSecond) ? String(perSecond) : rate.join('/')) : null;
  },
};

export const SIZE: ValueType<string> = {
  accepts: 'WxH, such as 1920x1080, or none',
  valueName: 'size',
  parse(text) {
    const size = parseSize(text);
    return normalise(text) === 'none' ? 'none' : size && `${size.width}x${size.height}`;
  },
};

export const RECT: ValueType<string> = {
  accepts: 'W:H:X:Y, such as 1080:1080:420:0',
  valueName: 'area',
  parse(text) {
    const rect = parseRect(text);
    return rect && [rect.width, rect.height, rect.x, rect.y].join(':');
  },
};

export const NUMBER: ValueType<number> = {
  accepts: 'a number from 1',
  valueName: 'n',
  parse: (text) => (/^[1-9]\d{0,8}$/.test(text.trim()) ? Number(text) : null),
};

/** The tracks of an entry in a list of audio tracks: one, or several that are to be joined. */
export const tracksIn = (entry: number | string): number[] => String(entry).split('+').map(Number);

/** An entry is a track's number, or numbers joined by "+". */
export const AUDIO_TRACKS: ValueType<readonly (number | string)[]> = {
  accepts: 'numbers in output order (3,1), each used once, where + joins mono tracks as left and right (1+2)',
  valueName: 'n,n',
  parse(text) {
    const groups = text.split(',').map((entry) => entry.split('+').map(NUMBER.parse));
    const entries = [...new Set(groups.map((group) => (group.length > 1 ? group.join('+') : group[0]!)))];
    const numbers = entries.flatMap(tracksIn);
    return groups.flat().includes(null) || new Set(numbers).size < numbers.length ? null : entries;
  },
};

export const SWITCH: ValueType<boolean> = {
  accepts: 'true or false',
  valueName: null,
  parse: (text) => (text === 'true' ? true : text === 'false' ? false : null),
};
