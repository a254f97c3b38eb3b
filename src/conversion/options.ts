// The one table of options. It gives the command line its flags and help, the page its controls, and both their checks.
import { PQ } from '../color/pq.js';
import { UsageError } from '../errors.js';
import { parseBitrate, parseNits, parseRect, parseSize, parseTime } from './typed-values.js';

export interface OptionSpec<T> {
  readonly label: string;
  readonly help: string;
  /** What is accepted, in words, for help and errors. */
  readonly accepts: string;
  readonly choices?: readonly T[];
  /** Its flag takes no value. */
  readonly isSwitch?: boolean;
  readonly parse: (text: string) => T | null;
}

const SYNONYMS = new Map(
  Object.entries({
    pq: 'st2084 smpte2084 smptest2084 hdr10',
    hlg: 'aribstdb67 aribb67 hybridloggamma',
    bt2020: '2020 rec2020 bt2020nc bt2020ncl bt2100 rec2100',
    bt2020cl: 'bt2020c 2020cl rec2020cl',
    bt709: '709 rec709',
    bt601: '601 rec601 smpte170m bt470bg',
    p3: 'p3d65 displayp3 smpte432',
    narrow: 'limited tv legal video mpeg',
    full: 'pc data jpeg',
    center: 'centre',
    nominal: 'typei type1',
    extended: 'typeiii type3',
    bt2390: '2390',
    bt2446a: '2446a 2446 bt2446',
    hevc: 'h265 x265',
    h264: 'avc avc1 x264',
    prores: 'prores422 prores422hq proreshq',
    vp9lossless: 'lossless',
  }).flatMap(([name, others]) => others.split(' ').map((other) => [other, name] as const)),
);

function plain(text: string): string {
  const bare = text
    .normalize('NFKC')
    .toLowerCase()
    .replace(/^\s*itu-r|(-?bits?|range|°)\s*$/g, '')
    .replace(/(?<=\w)[\s._:-]+|\s/g, '');
  return SYNONYMS.get(bare) ?? bare;
}

function choice<const T extends string | number>(label: string, choices: readonly T[], help: string): OptionSpec<T> {
  const parse = (text: string) => choices.find((value) => plain(String(value)) === plain(text)) ?? null;
  return { label, help, choices, accepts: choices.join(', '), parse };
}

export function nits(label: string, low: number, high: number, help: string): OptionSpec<number> {
  const parse = (text: string) => {
    const value = parseNits(text);
    return value !== null && value >= low && value <= high ? value : null;
  };
  return { label, help, accepts: `${low} to ${high} nits`, parse };
}

function orMeasure(spec: OptionSpec<number>): OptionSpec<number | 'measure'> {
  const parse = (text: string) => (plain(text) === 'measure' ? 'measure' : spec.parse(text));
  return { ...spec, accepts: `${spec.accepts}, or measure`, parse };
}

function time(label: string, help: string): OptionSpec<number> {
  return { label, help, accepts: 'seconds or h:mm:ss.fff', parse: parseTime };
}

function bitrate(label: string, help: string): OptionSpec<number> {
  const parse = (text: string) => {
    const value = parseBitrate(text);
    return value !== null && value >= 1e3 && value <= 800e6 ? value : null;
  };
  return { label, help, accepts: '1k to 800M, such as 8M', parse };
}

function size(label: string, help: string): OptionSpec<string> {
  const parse = (text: string) => {
    const value = parseSize(text);
    return plain(text) === 'none' ? 'none' : value && `${value.width}x${value.height}`;
  };
  return { label, help, accepts: 'WxH, such as 1920x1080, or none', parse };
}

function rect(label: string, help: string): OptionSpec<string> {
  const parse = (text: string) => {
    const value = parseRect(text);
    return value && [value.width, value.height, value.x, value.y].join(':');
  };
  return { label, help, accepts: 'W:H:X:Y, such as 1080:1080:420:0', parse };
}

function wholeNumber(label: string, help: string): OptionSpec<number> {
  const parse = (text: string) => (/^[1-9]\d{0,8}$/.test(text.trim()) ? Number(text) : null);
  return { label, help, accepts: 'a number from 1', parse };
}

function wholeNumbers(label: string, help: string): OptionSpec<readonly number[]> {
  const one = wholeNumber(label, help);
  const parse = (text: string) => {
    const numbers = text.split(',').map(one.parse);
    return numbers.every((number) => number !== null) ? [...new Set(numbers)] : null;
  };
  return { label, help, accepts: 'numbers from 1, with commas between', parse };
}

function toggle(label: string, help: string): OptionSpec<boolean> {
  const parse = (text: string) => (text === 'true' ? true : text === 'false' ? false : null);
  return { label, help, accepts: 'true or false', isSwitch: true, parse };
}

/** Of a display or a master, in nits. */
export const PEAK_LIMITS = { least: 100, most: PQ.PEAK_NITS };

export const peakOption = (label: string, help: string) => nits(label, PEAK_LIMITS.least, PEAK_LIMITS.most, help);

const TRANSFERS = ['pq', 'hlg', 'sdr'] as const;
const MATRICES = ['bt2020', 'bt709', 'bt601'] as const;
const PRIMARIES = ['bt2020', 'p3', 'bt709'] as const;
const RANGES = ['narrow', 'full'] as const;

export const OPTIONS = {
  preset: choice('Preset', ['phone', 'anywhere', 'edit', 'web'], 'where the file is going; other options win over it'),
  from: choice('Transfer', TRANSFERS, "the input's transfer (default: its tag)"),
  to: choice('Convert to', TRANSFERS, "the output's transfer (default: hlg, or pq from HLG)"),
  peak: peakOption('Peak', 'the display on which both signals look the same (default: 1000)'),
  sourcePeak: orMeasure(peakOption('Source peak', "the master's brightest light (default: its metadata)")),
  highlights: choice('Highlights', ['rolloff', 'clip'], 'what happens to light above the peak (default: rolloff)'),
  sdrCurve: choice(
    'SDR curve',
    ['bt2390', 'bt2446a'],
    'from HDR to SDR: bright mid-tones, or detail in the highlights (default: bt2390)',
  ),
  sourceWhite: nits('Source white', 10, 2000, "the source's diffuse white, which is scaled to 203 (default: 203)"),
  gammaFormula: choice('Gamma formula', ['log10', 'extended'], "how HLG's gamma follows the peak (default: log10)"),
  superWhite: choice('Super-whites', ['keep', 'clip'], 'signal above 100%, in and out (default: keep)'),
  matrix: choice(
    'Matrix',
    [...MATRICES, 'bt2020cl', 'ictcp'],
    "the input's matrix (default: its tag, else what the primaries imply)",
  ),
  primaries: choice('Primaries', PRIMARIES, "the input's primaries (default: its tag, else bt2020; bt709 for SDR)"),
  range: choice('Range', RANGES, "the input's range (default: its tag, else narrow)"),
  siting: choice('Chroma siting', ['left', 'topleft', 'center'], "the input's siting (default: its tag, else left)"),
  rotation: choice('Rotation', [0, 90, 180, 270], 'degrees clockwise that bring the input upright (default: its tag)'),
  dolbyVision: choice(
    'Dolby Vision',
    ['auto', 'apply', 'ignore'],
    'auto applies it where there is no PQ or HLG base layer (default: auto)',
  ),
  decoder: choice(
    'Decoder',
    ['auto', 'builtin', 'ffmpeg'],
    "auto takes ffmpeg's for HEVC, and for what ours cannot decode (default: auto)",
  ),
  outMatrix: choice('Output matrix', MATRICES, "default: the input's; bt709 for SDR, bt2020 from SDR"),
  outPrimaries: choice('Output primaries', PRIMARIES, "default: the input's; bt709 for SDR, bt2020 from SDR"),
  outRange: choice('Output range', RANGES, 'default: narrow for video, full for PNG'),
  outChroma: choice('Output chroma', ['420', '422', '444'], "default: the input's, where the codec holds it"),
  outDepth: choice('Output depth', [8, 10, 12, 16], 'bits a sample (default: 10 for video, 16 for PNG)'),
  dither: choice('Dither', ['on', 'off'], 'hides the steps of 8-bit output (default: off)'),
  fit: size('Fit within', 'shrink to fit, whichever way up the picture is'),
  crop: rect('Crop', 'the part of the upright picture to keep'),
  codec: choice(
    'Codec',
    ['vp9', 'vp9-lossless', 'prores', 'prores4444', 'hevc', 'h264'],
    'h264 is 8-bit SDR (default: prores for .mov, else vp9)',
  ),
  quality: choice('Quality', ['best', 'high', 'medium', 'small'], 'for vp9, hevc and h264 (default: high)'),
  bitrate: bitrate('Bit rate', "the video's bits a second, for those three, in place of --quality"),
  encoder: choice(
    'Encoder',
    ['auto', 'builtin', 'browser', 'ffmpeg'],
    "for hevc and h264, auto takes ffmpeg's (hevc up to 1440p), else the browser's, else our hevc (default: auto)",
  ),
  lowDelay: toggle('Low delay', 'code each hevc frame as it comes, with our encoder'),
  audio: choice(
    'Audio',
    ['auto', 'copy', 'aac', 'opus', 'pcm', 'none'],
    "auto copies what the format's usual players take, and re-encodes the rest (default: auto)",
  ),
  audioChannels: choice('Channels', ['keep', 'stereo'], 'stereo mixes every track to two (default: keep)'),
  audioTracks: wholeNumbers('Audio tracks', 'which to keep, as probe lists them (default: all)'),
  keepLocation: toggle('Keep the location', 'keep the tags that say where it was recorded'),
  lutRange: choice('LUT range', ['nominal', 'extended'], "what a LUT's 0…1 spans (default: nominal)"),
  videoTrack: wholeNumber('Video track', 'which video track, as probe lists them (default: the main one)'),
  programme: wholeNumber('Programme', "which of a transport stream's, as probe lists them"),
  rendition: wholeNumber('Rendition', "which of an HLS playlist's, as probe lists them (default: the best in HDR)"),
  start: time('Start', 'where to start (default: the first frame)'),
  end: time('End', 'where to stop (default: after the last frame)'),
};

export type OptionName = keyof typeof OPTIONS;
export type Options = {
  readonly [K in OptionName]?: (typeof OPTIONS)[K] extends OptionSpec<infer T> ? T : never;
};

export const OPTION_NAMES = Object.keys(OPTIONS) as OptionName[];

export function flagOf(name: string): string {
  return `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

/** Checks options from outside, and gives each value its usual spelling. */
export function parseOptions(values: Readonly<Record<string, unknown>>, nameOf = (name: string) => name): Options {
  const options: Record<string, unknown> = {};
  for (const [name, value] of Object.entries(values)) {
    if (value === undefined) continue;
    if (!Object.hasOwn(OPTIONS, name)) throw new UsageError(`There is no option ${nameOf(name)}.`);
    const spec = OPTIONS[name as OptionName];
    const isPlain =
      typeof value === 'string' || typeof value === 'number' || (name === 'audioTracks' && Array.isArray(value));
    const text = isPlain ? String(value) : JSON.stringify(value);
    options[name] = spec.parse(text);
    if (options[name] === null) throw new UsageError(`${nameOf(name)} cannot be "${text}". It takes ${spec.accepts}.`);
  }
  return options;
}
