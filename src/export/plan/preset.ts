// Fills in a preset's options. Explicit options and the output format take precedence.
import { isAbsolute, isHdr } from '../../color/transfers.js';
import { resolveConversion, type Conversion } from '../../conversion/conversion.js';
import type { Options } from '../../conversion/options.js';
import { followsScene } from '../../conversion/pipeline.js';
import { PRESETS, type PresetName } from '../../conversion/presets.js';
import { isStillFormat, type StillFormat } from '../../conversion/still-formats.js';
import { warning, type Diagnostic } from '../../errors.js';
import type { ClipInfo } from '../../media/clip/clip.js';
import { listed } from '../../wording.js';
import type { VideoContainer } from '../job.js';
import type { VideoOutput } from './dispositions.js';
import { AUDIO_CONTAINERS, FORMATS, isProres } from './formats.js';

export const definedIn = (options: Options): Options =>
  Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined));

/** For outputs whose name does not give a format. */
export function defaultContainer({ preset, codec }: Options): VideoContainer {
  const wanted = preset && PRESETS[preset].container;
  if (!codec) return wanted ?? FORMATS.vp9.containers[0];
  return FORMATS[codec].containers.find((container) => container === wanted) ?? FORMATS[codec].containers[0];
}

/** Drops preset values that the format cannot store. The preset's codec is dropped only for Y4M and stills. */
export function withPreset(options: Options, container: VideoContainer | StillFormat): Options {
  if (!options.preset) return options;
  const { codec, outDepth, outChroma, audio, quality, ...rest } = PRESETS[options.preset].options;
  if (isStillFormat(container)) return { ...rest, outDepth, ...definedIn(options) };
  const { depths, chromas } = FORMATS[container === 'y4m' ? 'y4m' : (options.codec ?? codec!)];
  return definedIn({
    ...rest,
    // Which ProRes depends on the source.
    codec: container === 'y4m' || isProres(codec!) ? undefined : codec,
    quality: options.bitrate ? undefined : quality,
    outDepth: depths.find((depth) => depth === outDepth),
    outChroma: chromas.find((chroma) => chroma === outChroma),
    audio: AUDIO_CONTAINERS[audio!]!.includes(container) ? audio : undefined,
    ...definedIn(options),
  });
}

interface Source {
  readonly info: ClipInfo;
  readonly usesLut: boolean;
  /** Absent for stills. */
  readonly container?: VideoContainer;
}

/** ProRes 4444 stays 4444, unless another chroma format is given. */
export function codecOfPreset(preset: PresetName, info: ClipInfo, { outChroma = info.chroma }: Options) {
  const codec = PRESETS[preset].options.codec!;
  return isProres(codec) && info.codec === 'prores' && outChroma === '444' ? 'prores4444' : codec;
}

/** What a preset fills in once the source is known. A LUT decides the output's transfer and primaries itself. */
export function withSource(given: Options, { info, usesLut, container }: Source): Options {
  const { preset } = given;
  if (!preset) return given;
  const codec = given.codec ?? (container && container !== 'y4m' ? codecOfPreset(preset, info, given) : undefined);
  if (usesLut || codec === 'h264') return definedIn({ ...given, codec });
  const { source } = resolveConversion(info, { ...given, highlights: undefined });
  const { keepsTransfer } = PRESETS[preset];
  const to = given.to ?? (keepsTransfer ? source.transfer : undefined);
  const keepsLight = keepsTransfer && isAbsolute(source) && to === source.transfer && given.peak === undefined;
  const { target } = resolveConversion(info, { ...given, to, highlights: undefined });
  // Android and YouTube read all HDR as BT.2020.
  const gamut = isHdr(target) ? 'bt2020' : undefined;
  return definedIn({
    outPrimaries: gamut,
    outMatrix: container && gamut,
    highlights: keepsLight ? 'keep' : undefined,
    ...definedIn({ ...given, codec, to }),
  });
}

const MIN_YOUTUBE_SIZE = { width: 1280, height: 720 };

/** YouTube's upload rules for HDR that the source or a given option breaks. */
export function unmetByYoutube({ preset }: Options, { conversion: { target }, framing }: VideoOutput): Diagnostic[] {
  if (preset !== 'youtube' || !isHdr(target)) return [];
  const sides = [framing.size.width, framing.size.height];
  const needs = [
    Math.max(...sides) < MIN_YOUTUBE_SIZE.width && Math.min(...sides) < MIN_YOUTUBE_SIZE.height && 'at least 720p',
    target.depth < 10 && 'at least 10 bits',
    (target.primaries !== 'bt2020' || target.matrix !== 'bt2020') && 'BT.2020 primaries and matrix',
  ].filter((need) => need !== false);
  const message = `YouTube asks for ${listed(needs)} in HDR, so it may show this video as SDR or with wrong colours.`;
  return needs.length > 0 ? [warning('upload-rule-unmet', message)] : [];
}

/** Whether a preset has the source's peak sampled, since PQ metadata often understates it. */
export const wantsSampledPeak = ({ preset, sourcePeak }: Options, conversion: Conversion): boolean =>
  preset !== undefined &&
  sourcePeak === undefined &&
  isAbsolute(conversion.source) &&
  // YouTube makes its own SDR from the peak that the file states.
  (conversion.highlights === 'rolloff' || (preset === 'youtube' && conversion.highlights === 'keep')) &&
  !followsScene(conversion);
