// Extracts tracks that nitshift cannot read, for ffmpeg, with their timestamps moved to the timeline.
import { joinAll } from '../../bytes/bytes.js';
import type { Extract, ExtractedUnit } from '../containers/container.js';
import { AudioClock, type Placed } from '../timeline/audio-clock.js';
import { VideoScan, isForOtherVideo } from '../timeline/follow-video.js';
import type { Reader } from '../video/reader.js';
import type { ExtractRequest } from './local-clip.js';

/** Units are small, and every chunk is a write. */
const UNITS_PER_CHUNK = 64;

export async function* extractTracks(
  extract: Extract,
  video: Reader,
  { tracks, from, until, ahead }: ExtractRequest,
): AsyncGenerator<Uint8Array<ArrayBuffer>> {
  const start = await video.positionBefore(from);
  const ids = tracks.map(({ info }) => info.id!);
  const { header, units } = extract(ids, start, await video.positionAfter(until));
  const scan = new VideoScan(video, start);
  const chunk = [header];
  const audio = tracks.flatMap(({ info, count }) => {
    const clock = new AudioClock<ExtractedUnit>(scan.clock);
    let last: Placed<ExtractedUnit> | undefined;
    const drain = async (hasEnded: boolean) => {
      for await (const placed of scan.drain(clock, hasEnded)) {
        // A unit's length is known only from a next one that follows it directly.
        if (last && !last.isCut && !placed.isCut && Math.abs(placed.time - last.time - placed.seconds) < 1e-6)
          count?.read(last.time, placed.seconds);
        last = placed;
        if (!placed.isCut) chunk.push(placed.packet.restamped(placed.time + ahead));
      }
    };
    return info.kind === 'audio' ? { id: info.id, clock, drain } : [];
  });
  for await (const unit of units) {
    if (isForOtherVideo(unit, video.stream)) continue;
    const track = audio.find(({ id }) => id === unit.id);
    track?.clock.add(unit);
    if (track) await track.drain(false);
    else {
      // Subtitles have long gaps, so their file position decides which period they belong to.
      await scan.reach(unit.position);
      chunk.push(unit.restamped(unit.time + video.timeline.offsetAt(unit.position) + ahead));
    }
    if (chunk.length >= UNITS_PER_CHUNK) yield joinAll(chunk.splice(0));
  }
  for (const { drain } of audio) await drain(true);
  yield joinAll(chunk);
}
