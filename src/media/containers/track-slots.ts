// Decides which track a stream continues, when a new programme table or a new segment lists the streams afresh.
import type { TrackInfo } from '../metadata/inventory.js';

type Listed = Pick<TrackInfo, 'kind' | 'id' | 'language' | 'codec'>;

/** A track can switch between the codecs of one group, because nitshift reads them all itself. */
const INTERCHANGEABLE = [/^(h264|hevc|vp9|av1)$/, /^(aac|mp[23]|e?ac3|dts)$/];

const canContinue = (track: Listed, stream: Listed) =>
  track.kind === stream.kind &&
  (track.codec === stream.codec ||
    INTERCHANGEABLE.some((group) => group.test(track.codec) && group.test(stream.codec)));

/** The evidence that a stream continues a track, strongest first. */
const MATCHES: ((track: Listed, stream: Listed) => boolean)[] = [
  (track, stream) => track.id === stream.id && track.language === stream.language,
  (track, stream) => track.language !== null && track.language === stream.language,
  (track, stream) => track.id === stream.id,
  () => true,
];

export class TrackSlots {
  /** Each track, as it was first listed. */
  private readonly tracks: Listed[] = [];

  /** The index of each stream's track. A stream that continues none gets the next unused index. */
  assign(streams: readonly Listed[], taken: readonly number[] = []): number[] {
    const slots = streams.map(() => -1);
    for (const matches of MATCHES)
      for (const [i, stream] of streams.entries())
        if (slots[i] < 0)
          slots[i] = this.tracks.findIndex(
            (track, slot) =>
              canContinue(track, stream) && matches(track, stream) && !slots.includes(slot) && !taken.includes(slot),
          );
    return slots.map((slot, i) => (slot < 0 ? this.tracks.push(streams[i]) - 1 : slot));
  }
}
