// This folder writes what Mediabunny cannot. Each file names the missing feature, and can go once Mediabunny has it.
// Mediabunny lays out all packets. An `Amender` intercepts its writes, and patches the header.
import type { AudioCodec, MetadataTags, OutputFormat, StreamTargetChunk, VideoTrackMetadata } from 'mediabunny';
import type { ClipInfo } from '../../media/clip/clip.js';
import type { Cue, SubtitleStream } from '../../media/containers/container.js';
import type { TrackInfo } from '../../media/metadata/inventory.js';
import type { KeptAudio, KeptSubtitles } from '../plan/contents.js';
import type { MuxedContainer } from '../plan/formats.js';
import type { Hdr10 } from '../plan/hdr10.js';
import type { VideoPlan } from '../plan/video.js';
import type { CodedAudio } from './packet-codecs.js';

export interface LoadedAudio extends KeptAudio {
  readonly codec: AudioCodec;
  readonly packets: AsyncGenerator<CodedAudio>;
}

export interface LoadedSubtitles extends KeptSubtitles, Omit<SubtitleStream, 'cues'> {
  /** In output time, trimmed to the range. */
  cues(): AsyncGenerator<Cue>;
}

/** A plan with its tracks' content. */
export interface Muxing extends VideoPlan {
  readonly container: MuxedContainer;
  readonly info: ClipInfo;
  readonly audio: readonly LoadedAudio[];
  readonly subtitles: readonly LoadedSubtitles[];
  readonly attachments: readonly (TrackInfo & { readonly data: Uint8Array })[];
}

/** Mediabunny numbers tracks from 1: video, then audio, then (in Matroska) subtitles. */
export const VIDEO_TRACK_ID = 1;

/** Metadata that is known only after the last frame. */
export interface FinalMetadata {
  readonly hdr10: Hdr10 | null;
  readonly isSteady: boolean;
  /** Replaces the initial `hvcC`, whose level was chosen before most frames were encoded. */
  readonly description?: Uint8Array;
}

export interface Amender {
  readonly format: OutputFormat;
  readonly videoTrack: VideoTrackMetadata;
  readonly tags: MetadataTags;
  write(chunk: StreamTargetChunk): Promise<void>;
  /** Call after Mediabunny has finalized the file. */
  finish(final: FinalMetadata): Promise<void>;
}
