// Maps the video dialog's choices to export options. It reads no page state.
import type { OptionNameFor, Options } from '../../conversion/options.js';
import { PRESETS, type PresetName } from '../../conversion/presets.js';
import type { VideoCodec, VideoContainer } from '../../export/job.js';
import { AUDIO_CONTAINERS, FORMATS, hasQuality, isProres } from '../../export/plan/formats.js';
import { definedIn, defaultContainer, withPreset } from '../../export/plan/preset.js';

/** They last as long as the dialog. The last four start from the preferences. */
export type DialogOptions = Pick<
  Options,
  OptionNameFor<'dialog'> | 'quality' | 'outDepth' | 'outChroma' | 'brightness'
>;

export interface Choice extends DialogOptions {
  /** A preset, or a codec that the user chose. */
  readonly format: PresetName | VideoCodec;
  readonly container?: VideoContainer;
}

export interface Chosen {
  readonly codec: VideoCodec;
  readonly container: VideoContainer;
  readonly options: Options;
}

export const isPreset = (format: Choice['format']): format is PresetName => format in PRESETS;

/** A preset replaces every choice about the encoding, but not those about the picture or what to include. */
export function switchToPreset(format: PresetName, { crop, brightness, audioTracks, keepLocation }: Choice): Choice {
  return { format, crop, brightness, audioTracks, keepLocation };
}

export const audioFits = (audio: Options['audio'], container: VideoContainer): boolean =>
  AUDIO_CONTAINERS[audio ?? 'auto']?.includes(container) ?? true;

/** Drops any choice that the selected format does not support. */
export function resolveChoice({ format, container: wanted, ...own }: Choice, page: Options): Chosen {
  const preset = isPreset(format) ? format : undefined;
  const codec = isPreset(format) ? PRESETS[format].options.codec! : format;
  const { containers, depths, chromas } = FORMATS[codec];
  const container = containers.find((one) => one === wanted) ?? (preset ? defaultContainer({ preset }) : containers[0]);
  const bitrate = hasQuality(codec) ? own.bitrate : undefined;
  const outDepth = depths.find((depth) => depth === own.outDepth);
  // The matrix and primaries of an HDR output are not meant for an SDR one.
  const turnsToSdr = codec === 'h264' && page.to !== 'sdr';
  const options: Options = {
    ...page,
    ...own,
    ...(turnsToSdr && { to: 'sdr', outMatrix: undefined, outPrimaries: undefined }),
    brightness: codec === 'h264' || page.to === 'sdr' ? own.brightness : undefined,
    preset,
    codec: codec === 'y4m' ? undefined : codec,
    outRange: isProres(codec) ? undefined : page.outRange,
    outDepth,
    dither: (outDepth ?? depths[0]) === 8 ? own.dither : undefined,
    outChroma: chromas.find((chroma) => chroma === own.outChroma),
    quality: hasQuality(codec) && !bitrate ? own.quality : undefined,
    bitrate,
    encoder: codec === 'hevc' ? own.encoder : undefined,
    audio: audioFits(own.audio, container) ? own.audio : undefined,
    audioChannels: own.audio === 'copy' ? undefined : own.audioChannels,
  };
  return { codec, container, options: withPreset(definedIn(options), container) };
}
