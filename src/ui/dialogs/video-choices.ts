// Maps the video dialog's choices to export options. It reads no page state.
import type { OptionNameFor, Options } from '../../conversion/options.js';
import { PRESETS, type PresetName } from '../../conversion/presets.js';
import type { VideoCodec, VideoContainer } from '../../export/job.js';
import { AUDIO_CONTAINERS, FORMATS, hasQuality, isProres } from '../../export/plan/formats.js';
import { codecOfPreset, definedIn, defaultContainer, withPreset } from '../../export/plan/preset.js';
import type { ClipInfo } from '../../media/clip/clip.js';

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

/** A preset replaces every choice about the encoding, but not those about the picture, the size or what to include. */
export function switchToPreset(format: PresetName, choice: Choice): Choice {
  const { crop, brightness, maxSize, audioTracks, keepLocation } = choice;
  return { format, crop, brightness, maxSize, audioTracks, keepLocation };
}

export const audioFits = (audio: Options['audio'], container: VideoContainer): boolean =>
  AUDIO_CONTAINERS[audio ?? 'auto']?.includes(container) ?? true;

/** Drops any choice that the selected format does not support. */
export function resolveChoice({ format, container: wanted, ...own }: Choice, page: Options, info: ClipInfo): Chosen {
  const preset = isPreset(format) ? format : undefined;
  const codec = isPreset(format) ? codecOfPreset(format, info, {}) : format;
  const { containers, depths, chromas } = FORMATS[codec];
  const container = containers.find((one) => one === wanted) ?? (preset ? defaultContainer({ preset }) : containers[0]);
  const maxSize = hasQuality(codec) ? own.maxSize : undefined;
  const bitrate = hasQuality(codec) && !maxSize ? own.bitrate : undefined;
  const outDepth = depths.find((depth) => depth === own.outDepth);
  // The matrix and primaries of an HDR output are not meant for an SDR one.
  const turnsToSdr = codec === 'h264' && page.to !== 'sdr';
  const options: Options = {
    ...page,
    ...own,
    ...(turnsToSdr && { to: 'sdr', outMatrix: undefined, outPrimaries: undefined }),
    brightness: codec === 'h264' || page.to === 'sdr' ? own.brightness : undefined,
    preset,
    // In a batch, a preset chooses the codec for each clip.
    codec: preset || codec === 'y4m' ? undefined : codec,
    outRange: isProres(codec) ? undefined : page.outRange,
    outDepth,
    dither: (outDepth ?? depths[0]) === 8 ? own.dither : undefined,
    outChroma: chromas.find((chroma) => chroma === own.outChroma),
    quality: hasQuality(codec) && !bitrate ? own.quality : undefined,
    bitrate,
    maxSize,
    encoder: codec === 'hevc' ? own.encoder : undefined,
    audio: audioFits(own.audio, container) ? own.audio : undefined,
    audioChannels: own.audio === 'copy' ? undefined : own.audioChannels,
  };
  return { codec, container, options: withPreset(definedIn(options), container) };
}
