// The table of options. Each command's flags and help, the library's options and the page's settings derive from it.
import { TRANSFER_NAMES } from '../color/transfers.js';
import { UsageError } from '../errors.js';
import { AUDIO_TRACKS, BITRATE, BYTES, FRAME_RATE, NUMBER, PEAK, PEAK_OR_MEASURE } from './option-types.js';
import { RECT, SIZE, STOPS, SWITCH, TIME, nits, oneOf, type ValueType } from './option-types.js';
import { TONE_CURVE_NAMES } from './tone-curves.js';

type CommandName = 'probe' | 'analyze' | 'convert' | 'frames' | 'compare' | 'lut';
/**
 * Where an option applies, besides the commands. `compare-b` describes the second clip of a comparison. In the page,
 * a `saved` option is a preference, a `dialog` option lasts as long as one dialog, and any other is kept with its clip.
 */
type Use = CommandName | 'compare-b' | 'library' | 'saved' | 'dialog';
type HelpGroup = 'Options' | 'Conversion' | 'Input' | 'Output';

/** `label` is for the page. `help`, and the default after it, are for the command line. */
function option<Type extends ValueType<unknown>>(label: string, type: Type, help: string, byDefault?: string) {
  return { ...type, label, help, byDefault };
}

function section<U extends Use, Rows extends Record<string, object>>(group: HelpGroup, uses: U[], rows: Rows) {
  const entries = Object.entries(rows).map(([name, row]) => [name, { ...row, group, uses }]);
  return Object.fromEntries(entries) as { [K in keyof Rows]: Rows[K] & { group: HelpGroup; uses: U[] } };
}

const WRITERS = ['convert', 'frames'] as const;
const READERS = [...WRITERS, 'analyze', 'compare'] as const;
const FORMULAS = [...WRITERS, 'lut', 'library'] as const;

const TRANSFER = oneOf(...TRANSFER_NAMES);
const MATRIX = oneOf('bt2020', 'bt709', 'bt601');
const PRIMARIES = oneOf('bt2020', 'p3', 'bt709');
const RANGE = oneOf('narrow', 'full');
const CODEC = oneOf('vp9', 'vp9-lossless', 'prores', 'prores4444', 'hevc', 'h264');
const OUTPUT_GAMUT = 'as the input; bt709 to SDR, bt2020 from SDR';

export const OPTIONS = {
  ...section('Options', ['convert'], {
    preset: option(
      'Preset',
      oneOf('phone', 'anywhere', 'edit', 'web', 'youtube'),
      'defaults for a destination, described below',
    ),
  }),
  ...section('Options', ['convert', 'dialog'], {
    maxSize: option('Keep it under', BYTES, 'largest file size, where 1 MB is 1,000,000 bytes'),
  }),
  ...section('Conversion', [...FORMULAS, 'compare-b', 'saved'], {
    to: option('Default output', TRANSFER, 'output transfer function', 'pq for HLG input, otherwise hlg'),
  }),
  ...section('Conversion', [...FORMULAS, 'analyze', 'compare', 'saved'], {
    peak: option('Peak', PEAK, 'peak luminance of the display on which PQ and HLG match', '1000'),
    gammaFormula: option('Gamma formula', oneOf('log10', 'extended'), "formula for HLG's system gamma", 'log10'),
  }),
  ...section('Conversion', [...FORMULAS, 'compare'], {
    sourcePeak: option('Source peak', PEAK_OR_MEASURE, 'peak luminance of the input', 'from its metadata'),
    sourceWhite: option('Source white', nits(10, 2000), 'diffuse white of the input, to be scaled to 203 nits', '203'),
  }),
  ...section('Conversion', [...FORMULAS, 'compare', 'saved'], {
    highlights: option(
      'Highlights',
      oneOf('rolloff', 'clip', 'keep'),
      'compress or clip highlights above --peak, or keep them in PQ, which clip does too',
      'rolloff',
    ),
    sdrCurve: option(
      'SDR curve',
      oneOf(...TONE_CURVE_NAMES),
      'tone curve from HDR to SDR',
      'bt2390, or as the preset says',
    ),
    brightness: option('Brightness', STOPS, 'make SDR output lighter or darker', '0'),
    superWhite: option('Super-whites', oneOf('keep', 'clip'), 'signal above 100%, in the input and output', 'keep'),
  }),
  ...section('Conversion', [...WRITERS, 'lut', 'saved'], {
    lutRange: option('LUT range', oneOf('nominal', 'extended'), 'signal range that a LUT covers', 'nominal'),
  }),
  ...section('Input', [...READERS, 'lut', 'library'], {
    from: option('Transfer', TRANSFER, 'input transfer function', 'as tagged'),
    matrix: option('Matrix', oneOf(...MATRIX.choices, 'bt2020cl', 'ictcp'), 'input matrix', 'as tagged'),
    primaries: option('Primaries', PRIMARIES, 'input primaries', 'as tagged, otherwise bt2020, or bt709 for SDR'),
  }),
  ...section('Input', [...READERS, 'library'], {
    range: option('Range', RANGE, 'input range', 'as tagged, otherwise narrow'),
    siting: option('Chroma siting', oneOf('left', 'topleft', 'center'), 'chroma siting', 'as tagged, otherwise left'),
  }),
  ...section('Input', [...READERS], {
    rotation: option('Rotation', oneOf(0, 90, 180, 270), 'clockwise rotation for display, in degrees', 'as tagged'),
    dolbyVision: option(
      'Dolby Vision',
      oneOf('auto', 'apply', 'ignore'),
      'whether to apply Dolby Vision metadata',
      'auto, which applies it only if there is no PQ or HLG base layer',
    ),
    start: option('Start', TIME, 'start time', 'the first frame'),
    end: option('End', TIME, 'end time', 'after the last frame'),
  }),
  ...section('Input', [...READERS, 'probe', 'library'], {
    videoTrack: option('Video track', NUMBER, 'video track, as listed by probe', 'the main one'),
    programme: option('Programme', NUMBER, 'MPEG-TS programme, as listed by probe'),
  }),
  ...section('Input', [...READERS, 'probe'], {
    rendition: option('Rendition', NUMBER, 'HLS rendition, as listed by probe', 'the best HDR one'),
    decoder: option(
      'Decoder',
      oneOf('auto', 'builtin', 'ffmpeg'),
      'video decoder',
      'auto, which uses ffmpeg for HEVC and for codecs that are not built in',
    ),
  }),
  ...section('Output', [...WRITERS, 'compare', 'library', 'dialog'], {
    crop: option('Crop', RECT, 'area to keep, after rotation'),
  }),
  ...section('Output', [...WRITERS, 'library', 'dialog'], {
    fit: option('Fit within', SIZE, 'scale down to fit this size, in portrait or landscape'),
    dither: option('Dither', oneOf('on', 'off'), 'dither 8-bit output to reduce banding', 'off'),
  }),
  ...section('Output', [...WRITERS, 'dialog'], {
    deinterlace: option(
      'Deinterlace',
      oneOf('on', 'off'),
      'make a frame of each field of interlaced video',
      'off, or as the preset says',
    ),
  }),
  ...section('Output', ['convert', 'dialog'], {
    fps: option('Frame rate', FRAME_RATE, 'constant frame rate, by dropping or repeating frames', 'as the input'),
  }),
  ...section('Output', [...FORMULAS, 'compare-b', 'saved'], {
    outMatrix: option('Output matrix', MATRIX, 'output matrix', OUTPUT_GAMUT),
    outPrimaries: option('Output primaries', PRIMARIES, 'output primaries', OUTPUT_GAMUT),
  }),
  ...section('Output', [...WRITERS, 'compare-b', 'library', 'saved'], {
    outRange: option('Output range', RANGE, 'output range', 'narrow for video, full for PNG'),
  }),
  ...section('Output', [...WRITERS, 'library', 'saved'], {
    outChroma: option('Output chroma', oneOf('420', '422', '444'), 'chroma subsampling', 'as the input, if possible'),
    outDepth: option('Output depth', oneOf(8, 10, 12, 16), 'bit depth', '10 for most video, 16 for PNG'),
  }),
  ...section('Output', ['convert', 'saved'], {
    codec: option('Codec', CODEC, 'video codec; h264 is 8-bit SDR', 'prores for .mov, hevc for streams, otherwise vp9'),
    quality: option('Quality', oneOf('best', 'high', 'medium', 'small'), 'quality of vp9, hevc and h264', 'high'),
  }),
  // These three, `videoTrack` and `programme` have no effect in the library, but its released type includes them.
  ...section('Output', ['convert', 'library', 'dialog'], {
    bitrate: option('Bit rate', BITRATE, 'average video bit rate, instead of --quality'),
    encoder: option(
      'Encoder',
      oneOf('auto', 'builtin', 'browser', 'ffmpeg'),
      'encoder for hevc and h264',
      'auto, which tries ffmpeg (for hevc, up to 1440p), then browser, then builtin',
    ),
    lowDelay: option('Low delay', SWITCH, 'encode hevc without frame reordering, using the built-in encoder'),
  }),
  ...section('Output', ['convert', 'dialog'], {
    audio: option(
      'Audio',
      oneOf('auto', 'copy', 'aac', 'opus', 'pcm', 'none'),
      'audio codec',
      'auto, which copies audio that most players support and re-encodes the rest',
    ),
    audioChannels: option('Channels', oneOf('keep', 'stereo'), 'keep the channels, or downmix each track', 'keep'),
    audioTracks: option('Audio tracks', AUDIO_TRACKS, 'audio tracks to keep, as listed by probe', 'all'),
    keepLocation: option('Keep the location', SWITCH, 'keep the tags that say where the clip was recorded'),
  }),
};

export type OptionName = keyof typeof OPTIONS;
export type Options = {
  readonly [K in OptionName]?: (typeof OPTIONS)[K] extends ValueType<infer T> ? T : never;
};
export type OptionNameFor<U extends Use> = {
  [K in OptionName]: U extends (typeof OPTIONS)[K]['uses'][number] ? K : never;
}[OptionName];

export const OPTION_NAMES = Object.keys(OPTIONS) as OptionName[];

export const optionNamesFor = <U extends Use>(use: U): OptionNameFor<U>[] =>
  OPTION_NAMES.filter((name): name is OptionNameFor<U> => (OPTIONS[name].uses as Use[]).includes(use));

export function flagOf(name: string): string {
  return `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

export const invalidValue = (name: string, value: unknown, expected: string): UsageError =>
  new UsageError('invalid-option', `Invalid value "${value}" for ${name}. Expected ${expected}.`);

/** Validates untrusted options, and normalises their values. */
export function parseOptions(values: Readonly<Record<string, unknown>>, nameOf = (name: string) => name): Options {
  const options: Record<string, unknown> = {};
  for (const [name, value] of Object.entries(values)) {
    if (value === undefined) continue;
    if (!Object.hasOwn(OPTIONS, name)) throw new UsageError('invalid-option', `Unknown option ${nameOf(name)}.`);
    const spec = OPTIONS[name as OptionName];
    const isPlain =
      typeof value === 'string' || typeof value === 'number' || (name === 'audioTracks' && Array.isArray(value));
    const text = isPlain ? String(value) : JSON.stringify(value);
    options[name] = spec.parse(text);
    if (options[name] === null) throw invalidValue(nameOf(name), text, spec.accepts);
  }
  return options;
}
