// This folder has all that we do to write what Mediabunny cannot. Each file says what is lacking, and can go once it is not.
// Mediabunny lays out every packet. We amend its header, which an `Amender` sees on its way to the host.
import type { MetadataTags, OutputFormat, StreamTargetChunk, VideoTrackMetadata } from 'mediabunny';
import type { ClipInfo } from '../../media/clip/clip.js';
import type { Cue, SubtitleStream } from '../../media/containers/container.js';
import type { KeptSubtitles } from '../plan/contents.js';
import type { MuxedContainer } from '../plan/formats.js';
import type { Hdr10 } from '../plan/hdr10.js';
import type { VideoPlan } from '../plan/video.js';

export interface LoadedSubtitles extends KeptSubtitles, Omit<SubtitleStream, 'cues'> {
  /** On the output's clock, and cut to its range. */
  cues(): AsyncGenerator<Cue>;
}

/** Mediabunny numbers the tracks from 1: the picture, then the audio, then in Matroska the subtitles. */
export interface Muxing extends Omit<VideoPlan, 'subtitles'> {
  readonly container: MuxedContainer;
  readonly info: ClipInfo;
  readonly subtitles: readonly LoadedSubtitles[];
}

export const VIDEO_TRACK_ID = 1;
export const audioTrackId = (index: number): number => VIDEO_TRACK_ID + 1 + index;

/** What is known only once the last frame is written. */
export interface Ending {
  readonly hdr10: Hdr10 | null;
  readonly isSteady: boolean;
  /** An `hvcC` to replace the one that came with the packets, whose level was found before most of them. */
  readonly description?: Uint8Array;
}

export interface Amender {
  readonly format: OutputFormat;
  /** To give Mediabunny beside the plan's own. */
  readonly videoTrack: VideoTrackMetadata;
  readonly tags: MetadataTags;
  write(chunk: StreamTargetChunk): Promise<void>;
  /** After Mediabunny has finished. */
  finish(ending: Ending): Promise<void>;
}
