// Describes a plan's tracks to Mediabunny.
import { EncodedAudioPacketSource, EncodedVideoPacketSource } from 'mediabunny';
import type { BaseTrackMetadata, Output, VideoTrackMetadata } from 'mediabunny';
import { webColorSpace } from '../../conversion/web-colour.js';
import { unusualAacType } from '../../media/bitstream/aac.js';
import type { TrackInfo } from '../../media/metadata/inventory.js';
import type { VideoCodec } from '../job.js';
import { isProres } from '../plan/formats.js';
import type { Muxing } from '../workarounds/amending.js';

export type CodecConfig = Pick<VideoDecoderConfig, 'codec' | 'description'>;

const familyOf = (codec: VideoCodec) =>
  codec === 'hevc' ? 'hevc' : codec === 'h264' ? 'avc' : isProres(codec) ? 'prores' : 'vp9';

function metadataOf({ language, name, forced, roles = [] }: TrackInfo, isDefault: boolean): BaseTrackMetadata {
  const flags = Object.fromEntries(roles.filter((role) => role !== 'descriptions').map((role) => [role, true]));
  return {
    languageCode: language ?? undefined,
    name: name ?? undefined,
    disposition: { default: isDefault, forced, ...flags },
  };
}

/** MPEG-TS has no default flag. */
const hasFlags = ({ info }: Muxing) => info.container !== 'mpegts';

/** Adds the video and audio tracks, and returns their sources. */
export function addTracks(output: Output, muxing: Muxing, videoMetadata: VideoTrackMetadata) {
  const video = new EncodedVideoPacketSource(familyOf(muxing.codec));
  const orientation = { rotation: muxing.conversion.rotation, flip: muxing.info.flip };
  output.addVideoTrack(video, { ...metadataOf(muxing.video.info, true), ...orientation, ...videoMetadata });
  const audio = muxing.audio.map(({ codec, info }, i) => {
    const source = new EncodedAudioPacketSource(codec);
    output.addAudioTrack(source, metadataOf(info, hasFlags(muxing) ? info.default : i === 0));
    return source;
  });
  return { video, audio };
}

export const subtitleMetadataOf = (muxing: Muxing, info: TrackInfo): BaseTrackMetadata =>
  metadataOf(info, hasFlags(muxing) && info.default);

export function videoConfigOf({ framing, info, conversion }: Muxing, coded: CodecConfig): VideoDecoderConfig {
  const { width, height } = framing.size;
  return {
    codec: coded.codec,
    description: coded.description,
    codedWidth: width,
    codedHeight: height,
    colorSpace: webColorSpace(conversion.target),
    displayAspectWidth: width * info.pixelAspect[0],
    displayAspectHeight: height * info.pixelAspect[1],
  };
}

/** Mediabunny rejects the codec strings of unusual AAC profiles. It writes the description, which has the real one. */
export const audioConfigOf = (config: AudioDecoderConfig): AudioDecoderConfig =>
  unusualAacType(config.codec) ? { ...config, codec: 'mp4a.40.2' } : config;
