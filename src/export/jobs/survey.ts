// What this browser can write, found by trying.
import type { TrackChoice } from '../../media/clip.js';
import { openClip } from '../../media/open-clip.js';
import type { ClipSource } from '../../media/source.js';
import { survivesRamp } from '../encoders/ramp-test.js';
import type { VideoCodec, VideoContainer } from '../job.js';
import { OUTPUT_FORMATS, planAudio, type MuxedContainer } from '../plan/audio.js';
import { BROWSER_CODECS } from '../plan/formats.js';

export interface Survey {
  readonly codecs: readonly VideoCodec[];
  /** What each container would do to the clip's audio. */
  readonly audioNotes: Partial<Record<VideoContainer, string[]>>;
}

export async function survey(source: ClipSource, choice: TrackChoice): Promise<Survey> {
  const { audioTracks } = await openClip(source, choice);
  const audioNotes: Survey['audioNotes'] = {};
  for (const container of Object.keys(OUTPUT_FORMATS) as MuxedContainer[]) {
    audioNotes[container] = (await planAudio(audioTracks, container)).flatMap(({ note }) => note ?? []);
  }
  const codecs: VideoCodec[] = ['prores', 'prores4444', 'y4m'];
  for (const codec of BROWSER_CODECS) if (await survivesRamp(codec, 10, '420')) codecs.push(codec);
  return { codecs, audioNotes };
}
