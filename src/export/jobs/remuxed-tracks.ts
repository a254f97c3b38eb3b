// ffmpeg extracts each track that nitshift cannot read into a small file that it can, which is then handled like any
// other track. The output itself never passes through ffmpeg.
import { packetsIn } from '../../media/audio/packets.js';
import { openRemuxedAudio } from '../../media/audio/remuxed-audio.js';
import { cached } from '../../media/io/block-cache.js';
import type { Cue, SubtitleStream } from '../../media/containers/container.js';
import { readContainer } from '../../media/containers/read-container.js';
import type { LocalClip } from '../../media/clip/local-clip.js';
import { bytesOf } from '../../media/io/source.js';
import { countFor, type CountedAudio } from '../audio/carry.js';
import { Appender } from '../containers/appender.js';
import { REMUXER_INPUT, type OutputEnvironment, type RemuxedTrack } from '../environment.js';
import type { OutputClock } from '../plan/clock.js';
import { sourcesOf } from '../plan/contents.js';
import { keyOf, type Findings } from '../plan/dispositions.js';
import { isMatroska } from '../plan/formats.js';
import type { VideoPlan } from '../plan/video.js';

/** Indexed by `keyOf`. */
export interface Remuxed {
  readonly audioTracks: ReadonlyMap<string, CountedAudio>;
  readonly subtitles: ReadonlyMap<string, SubtitleStream>;
  readonly findings: NonNullable<Findings['remuxed']>;
}

/** A subtitle that is visible at the start of the range can begin this much earlier. Audio can be stored this late. */
const LEAD_SECONDS = 60;
const LAG_SECONDS = 10;
/** The first frame's timestamp in the remuxed files, so that none is negative. */
const FIRST_FRAME_SECONDS = 100;
const MIN_CUE_SECONDS = 0.001;
/** A cue that outlasts the video by more than this is open-ended, and must not lengthen the file. */
const MAX_OVERHANG_SECONDS = 60;

/** A cue without a duration lasts until the next one. */
async function* cuesIn(stream: SubtitleStream, { span, outputEnd }: OutputClock, ahead: number): AsyncGenerator<Cue> {
  const { end, shift } = span;
  let showing: Cue | undefined;
  for await (const cue of stream.cues()) {
    const time = cue.time - ahead - shift;
    if (showing && time > 0) yield showing;
    showing = undefined;
    if (time >= end - shift) return;
    const isEndless = time < outputEnd && time + cue.duration > outputEnd + MAX_OVERHANG_SECONDS;
    const until = isEndless ? outputEnd : Math.min(time + cue.duration, end - shift);
    const duration = cue.duration && until - Math.max(time, 0);
    if (cue.duration === 0 && time < 0) showing = { ...cue, time: 0 };
    else if (cue.duration === 0 || duration >= MIN_CUE_SECONDS) yield { ...cue, time: Math.max(time, 0), duration };
  }
  if (showing) yield showing;
}

export async function remuxTracks(plan: VideoPlan, clip: LocalClip, env: OutputEnvironment): Promise<Remuxed> {
  const audioTracks = new Map<string, CountedAudio>();
  const subtitles = new Map<string, SubtitleStream>();
  const findings: Record<string, Remuxed['findings'][string]> = {};
  const wanted = [...plan.audio.flatMap(sourcesOf), ...plan.subtitles].filter(({ remuxAs }) => remuxAs);
  if (wanted.length === 0) return { audioTracks, subtitles, findings };
  const { span } = plan.clock;
  const from = span.start - LEAD_SECONDS;
  const until = span.end + LAG_SECONDS;
  const ahead = FIRST_FRAME_SECONDS - clip.info.origin;
  const tracks = wanted.map(({ info: { kind, number, id, codec }, remuxAs }): RemuxedTrack => {
    const container = (remuxAs === 'copy' ? codec : remuxAs) === 'mov_text' ? 'mp4' : 'matroska';
    return { kind, number, id, codec: remuxAs!, container };
  });

  // ffmpeg may lose audio without an error, so what goes in is counted wherever nitshift can see its packets.
  const counts = wanted.map(() => countFor(span));
  const readers = wanted.map(({ info }) => clip.audioTracks.find((one) => keyOf(one.info) === keyOf(info))?.reader);
  for (const [i, reader] of readers.entries())
    if (reader)
      for (const packets = packetsIn(reader.runs(span.start, span.end, counts[i])); !(await packets.next()).done;);
  if (clip.extract) {
    const out = new Appender(env.write, REMUXER_INPUT);
    const counted = wanted.map(({ info }, i) => ({ info, count: readers[i] ? undefined : counts[i] }));
    for await (const bytes of clip.extract({ tracks: counted, from, until, ahead })) await out.write(bytes);
    await out.flush();
  }
  const { container, details } = clip.info;
  const format = details.demuxer ?? (isMatroska(container) ? 'matroska' : container === 'mxf' ? container : 'mov');
  const hasOwnIds = details.demuxer !== undefined;
  const files = await env.remux(
    clip.extract
      ? { format: 'mpegts', from: null, until: null, ahead: 0, tracks }
      : { format, hasOwnIds, from: from > 0 ? from : null, until: until < Infinity ? until : null, ahead, tracks },
  );

  for (const [i, file] of files.entries()) {
    const key = keyOf(tracks[i]);
    const track = typeof file === 'string' ? undefined : (await readContainer(cached(bytesOf(file)))).tracks.at(0);
    const audio = track?.audio && (await openRemuxedAudio(track.audio, ahead));
    const text = track?.subtitles?.();
    if (audio) audioTracks.set(key, { ...audio, count: counts[i] });
    if (text) subtitles.set(key, { ...text, cues: () => cuesIn(text, plan.clock, ahead) });
    if (audio || text) findings[key] = { channels: audio ? audio.config.numberOfChannels : undefined };
    else findings[key] = typeof file === 'string' ? file : 'the track has no packets in this range';
  }
  return { audioTracks, subtitles, findings };
}
