// Finds the subtitle tracks that log the camera's position, so that they are treated as location.
import type { Options } from '../../conversion/options.js';
import type { LocalClip } from '../../media/clip/local-clip.js';
import { isPositionLog } from '../../media/metadata/telemetry.js';
import { keyOf } from '../plan/dispositions.js';
import { TEXT_SUBTITLES } from '../plan/subtitles.js';
import type { VideoPlan } from '../plan/video.js';
import type { Remuxed } from './remuxed-tracks.js';

/** A plan reads only the start of each track, because a Matroska track is spread over the whole file. */
const SAMPLE = { cues: 200, bytes: 64e6 };

/** The keys of the tracks that start as position logs. */
export async function positionLogsIn(clip: LocalClip, { keepLocation }: Options): Promise<string[]> {
  const keys = [];
  for (const track of keepLocation ? [] : clip.info.inventory.tracks) {
    const stream = track.kind === 'subtitle' && TEXT_SUBTITLES.includes(track.codec) && clip.subtitles?.(track.number);
    if (stream && (await isPositionLog(stream.cues(SAMPLE.bytes), SAMPLE.cues))) keys.push(keyOf(track));
  }
  return keys;
}

/** Checks every cue that would be written, for a log whose first position comes late. */
export async function extractedPositionLogs(
  { subtitles }: VideoPlan,
  remuxed: Remuxed,
  { keepLocation }: Options,
): Promise<string[]> {
  const keys = [];
  for (const { info } of keepLocation ? [] : subtitles) {
    const stream = TEXT_SUBTITLES.includes(info.codec) && remuxed.subtitles.get(keyOf(info));
    if (stream && (await isPositionLog(stream.cues()))) keys.push(keyOf(info));
  }
  return keys;
}
