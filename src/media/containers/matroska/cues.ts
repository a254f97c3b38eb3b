import type { Cues } from '../container.js';
import { ID, elementAt, unsigned } from './ebml.js';

/** Reads one track's cue points from the body of Cues. There can be one per frame, so this is a single flat pass. */
export function readCues(data: Uint8Array, track: number, timescale: number, segmentAt: number): Cues {
  const cues = { times: [] as number[], entries: [] as number[] };
  let time = 0;
  let owner = 0;
  for (let child = elementAt(data, 0); child && child.end <= data.length;) {
    const { id, body, end } = child;
    if (id === ID.cueTime) time = unsigned(data, body, end) / timescale;
    if (id === ID.cueTrack) owner = unsigned(data, body, end);
    if (id === ID.cueClusterPosition && owner === track && !(time < cues.times.at(-1)!)) {
      cues.times.push(time);
      cues.entries.push(segmentAt + unsigned(data, body, end));
    }
    child = elementAt(data, id === ID.cuePoint || id === ID.cueTrackPositions ? body : end);
  }
  return cues;
}
