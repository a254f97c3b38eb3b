// Edits to one track of an MP4 whose `moov` comes last, or which is fragmented.
import { box, rewrite } from '../fixtures/edits.js';

export function traksOf(file) {
  const traks = [];
  rewrite(file, 'moov/trak', (body) => {
    traks.push(box('trak', body));
    return body;
  });
  return traks;
}

/** Replaces the body of the box at `path` in a track, counted from 0. `change` gets a copy. */
export function inTrack(file, track, path, change) {
  let index = 0;
  const changed = (trak) => rewrite(trak, path, (body) => change(Buffer.from(body)));
  return rewrite(file, 'moov/trak', (trak) => (index++ === track ? changed(trak) : trak));
}

export const inTable = (file, track, type, change) => inTrack(file, track, `mdia/minf/stbl/${type}`, change);
