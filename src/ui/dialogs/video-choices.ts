// Maps the video dialog's choices to export options. It reads no page state.
import type { OptionNameFor, Options } from '../../conversion/options.js';
import { PRESETS, type PresetName } from '../../conversion/presets.js';
import type { VideoCodec, VideoContainer } from '../../export/job.js';
import { AUDIO_CONTAINERS, FORMATS, hasQuality, isProres } from '../../export/plan/formats.js';
import { definedIn, defaultContainer, withPreset } from '../../export/plan/preset.js';

/** Never saved: they depend on the clip and the machine, and an old choice must not leak a location. */
export type DialogOptions = Pick<Options, OptionNameFor<'dialog'>>;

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

/** Resets every choice that a preset can set. */
export function switchToPreset(format: PresetName, { bitrate, crop, audioTracks, keepLocation }: Choice): Choice {
  return { format, bitrate, crop, audioTracks, keepLocation };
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
  const outDepth = depths.find((depth) => depth === page.outDepth);
  // The matrix and primaries of an HDR output are not meant for an SDR one.
  const turnsToSdr = codec === 'h264' && page.to !== 'sdr';
  const options: Options = {
    ...page,
    ...own,
    ...(turnsToSdr && { to: 'sdr', outMatrix: undefined, outPrimaries: undefined }),
    preset,
    codec: codec === 'y4m' ? undefined : codec,
    outRange: isProres(codec) ? undefined : page.outRange,
    outDepth,
    dither: (outDepth ?? depths[0]) === 8 ? own.dither : undefined,
    outChroma: chromas.find((chroma) => chroma === page.outChroma),
    quality: hasQuality(codec) && !bitrate ? page.quality : undefined,
    bitrate,
    encoder: codec === 'hevc' ? own.encoder : undefined,
    audio: audioFits(own.audio, container) ? own.audio : undefined,
    audioChannels: own.audio === 'copy' ? undefined : own.audioChannels,
  };
  return { codec, container, options: withPreset(definedIn(options), container) };
}
