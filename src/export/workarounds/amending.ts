// This folder writes what Mediabunny cannot. Each file names the missing feature, and can go once Mediabunny has it.
// Mediabunny lays out all packets. An `Amender` intercepts its writes, and patches the header.
import type { MetadataTags, OutputFormat, StreamTargetChunk, VideoTrackMetadata } from 'mediabunny';
import type { ClipInfo } from '../../media/clip/clip.js';
import type { Cue, SubtitleStream } from '../../media/containers/container.js';
import type { KeptSubtitles } from '../plan/contents.js';
import type { MuxedContainer } from '../plan/formats.js';
import type { Hdr10 } from '../plan/hdr10.js';
import type { VideoPlan } from '../plan/video.js';

export interface LoadedSubtitles extends KeptSubtitles, Omit<SubtitleStream, 'cues'> {
  /** In output time, trimmed to the range. */
  cues(): AsyncGenerator<Cue>;
}

/** Mediabunny numbers tracks from 1: video, then audio, then (in Matroska) subtitles. */
export interface Muxing extends Omit<VideoPlan, 'subtitles'> {
  readonly container: MuxedContainer;
  readonly info: ClipInfo;
  readonly subtitles: readonly LoadedSubtitles[];
}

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
