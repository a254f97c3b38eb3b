// Finds the new segments in each copy of a live playlist. A copy whose numbers are behind is either an old one from a
// cache, which is ignored, or the start of a restarted encoder, which is followed.
import type { MediaPlaylist, Segment } from './playlist.js';
import { STARTING_SEGMENTS, type RenditionLoader } from './rendition-loader.js';

const REMEMBERED_SEGMENTS = 1000;
/** A cache keeps a live playlist for less than this many target durations. */
const MAX_CACHED_TARGETS = 2;

/** Hosts, folders and queries can hold tokens that differ between copies. */
const identityOf = ({ url, range, seconds }: Segment) => [url.pathname.split('/').at(-1), range?.start, seconds].join();

export class PlaylistFollower {
  private last: Segment | undefined;
  /** The identities of recently listed segments, by number. */
  private listed = new Map<number, string>();
  /** The same, from before the last restart. A cache can still have those copies. */
  private retired = new Map<number, string>();
  /** Copies that may be from either source. Their segments are kept, so that a restart is read from its beginning. */
  private undecided: { since: number; segments: Segment[] } | undefined;

  /** @param first The number of the segment to start with. The default is near the end. */
  constructor(
    private readonly rendition: RenditionLoader,
    private readonly first?: number,
  ) {}

  /** `newest` is the last segment of a copy that is behind. Undefined if it is too early to tell. */
  private async isRestart(newest: Segment, { hasEnded, targetSeconds }: MediaPlaylist): Promise<boolean | undefined> {
    const listed = this.listed.get(newest.number);
    if (hasEnded) return true;
    // A restarted encoder usually reuses its names, so only the content tells.
    if (listed) return listed !== identityOf(newest) || this.rendition.hasNewContent(newest);
    const { since = Infinity, segments = [] } = this.undecided ?? {};
    const hasAdvanced = newest.number > (segments.at(-1)?.number ?? Infinity);
    return hasAdvanced || performance.now() - since > MAX_CACHED_TARGETS * 1000 * targetSeconds || undefined;
  }

  private take(segments: readonly Segment[], { segments: all }: MediaPlaylist): readonly Segment[] {
    for (const segment of all.slice(-REMEMBERED_SEGMENTS)) this.listed.set(segment.number, identityOf(segment));
    for (const number of this.listed.keys()) if (this.listed.size > REMEMBERED_SEGMENTS) this.listed.delete(number);
    this.last = segments.at(-1) ?? this.last;
    this.undecided = undefined;
    return segments;
  }

  async newIn(playlist: MediaPlaylist): Promise<{ fresh: readonly Segment[]; hasRestarted?: boolean }> {
    const { last, undecided } = this;
    const { segments, hasEnded } = playlist;
    const newest = segments.at(-1);
    if (!newest) return { fresh: [] };
    if (!last) {
      const first = this.first ?? (hasEnded ? -Infinity : newest.number - STARTING_SEGMENTS + 1);
      return {
        fresh: this.take(
          segments.filter(({ number }) => number >= first),
          playlist,
        ),
      };
    }
    if (segments[0].number > last.number + 1 && this.retired.get(newest.number) === identityOf(newest))
      return { fresh: [] };
    const same = segments.find(({ number }) => number === last.number);
    if (newest.number >= last.number && (same ?? last).seconds === last.seconds) {
      const after = segments.filter(({ number }) => number > last.number);
      return { fresh: this.take(after, playlist) };
    }
    const hasRestarted = same ? true : await this.isRestart(newest, playlist);
    const earlier = undecided?.segments.filter(({ number }) => number < segments[0].number) ?? [];
    // Segments that do not lead up to this copy are from another one.
    const all = earlier.at(-1)?.number === segments[0].number - 1 ? [...earlier, ...segments] : [...segments];
    if (hasRestarted) {
      this.retired = this.listed;
      this.listed = new Map();
      return { fresh: this.take(all, playlist), hasRestarted };
    }
    this.undecided =
      hasRestarted === false ? undefined : { since: undecided?.since ?? performance.now(), segments: all };
    return { fresh: [] };
  }
}
