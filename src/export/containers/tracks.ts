import type { BaseTrackMetadata, VideoTrackMetadata } from 'mediabunny';
import { webColorSpace } from '../../conversion/web-colour.js';
import type { TrackInfo } from '../../media/metadata/inventory.js';
import type { VideoCodec } from '../job.js';
import { isProres } from '../plan/formats.js';
import type { Muxing } from '../workarounds/amending.js';

export type CodecConfig = Pick<VideoDecoderConfig, 'codec' | 'description'>;

export const familyOf = (codec: VideoCodec) =>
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

export const videoMetadataOf = ({ video, conversion, info }: Muxing): VideoTrackMetadata => ({
  ...metadataOf(video.info, true),
  rotation: conversion.rotation,
  flip: info.flip,
});

export function audioMetadataOf(muxing: Muxing, index: number): BaseTrackMetadata {
  const { info } = muxing.audio[index];
  return metadataOf(info, hasFlags(muxing) ? info.default : index === 0);
}

export const subtitleMetadataOf = (muxing: Muxing, info: TrackInfo): BaseTrackMetadata =>
  metadataOf(info, hasFlags(muxing) && info.default);

export function videoConfigOf(
  { framing, info: { pixelAspect }, conversion }: Muxing,
  { codec, description }: CodecConfig,
): VideoDecoderConfig {
  const { width, height } = framing.size;
  return {
    codec,
    description,
    codedWidth: width,
    codedHeight: height,
    colorSpace: webColorSpace(conversion.target),
    displayAspectWidth: width * pixelAspect[0],
    displayAspectHeight: height * pixelAspect[1],
  };
}
