// What becomes of each audio track in a container.
import { MkvOutputFormat, MovOutputFormat, Mp4OutputFormat, WebMOutputFormat, canEncodeAudio } from 'mediabunny';
import type { AudioTrack } from '../../media/audio/audio-track.js';
import { mustConvertToCopy } from '../../media/audio/webkit-audio.js';
import type { VideoContainer } from '../job.js';

export const OUTPUT_FORMATS = {
  mp4: Mp4OutputFormat,
  mov: MovOutputFormat,
  mkv: MkvOutputFormat,
  webm: WebMOutputFormat,
};
export type MuxedContainer = Exclude<VideoContainer, 'y4m'>;

export interface AudioPlan {
  readonly track: AudioTrack;
  readonly action: 'copy' | 'opus' | 'drop';
  readonly note: string | null;
}

export const OPUS_SAMPLE_RATE = 48000;

/** Mediabunny can write these, but the usual players and editors cannot read the result. */
const IMPRACTICAL: Partial<Record<MuxedContainer, RegExp>> = { mp4: /^(pcm|vorbis)/, mov: /^vorbis/ };

export function planAudio(tracks: readonly AudioTrack[], container: MuxedContainer): Promise<AudioPlan[]> {
  const held = new OUTPUT_FORMATS[container]().getSupportedAudioCodecs();
  return Promise.all(
    tracks.map(async (track): Promise<AudioPlan> => {
      const { info, reader } = track;
      const name = `Audio${tracks.length > 1 ? ` track ${info.number}` : ''} (${info.codec})`;
      if (!reader)
        return { track, action: 'drop', note: `${name} is of a kind that cannot be read, so it is left out.` };
      const { codec, config } = reader;
      if (held.includes(codec) && !IMPRACTICAL[container]?.test(codec)) return { track, action: 'copy', note: null };
      const misfit = `${name} cannot go in .${container}`;
      const { numberOfChannels } = config;
      const canDecode = !mustConvertToCopy(codec) && (await reader.described.canDecode());
      if (canDecode && (await canEncodeAudio('opus', { numberOfChannels, sampleRate: OPUS_SAMPLE_RATE }))) {
        return {
          track,
          action: 'opus',
          note: `${misfit}, so it is re-encoded as Opus. Use .mkv to keep it untouched.`,
        };
      }
      return {
        track,
        action: 'drop',
        note: `${misfit} and cannot be re-encoded here, so it is left out. Use .mkv to keep it.`,
      };
    }),
  );
}
