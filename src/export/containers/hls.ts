// Writes HLS with fragmented MP4 segments.
import { GOP_SECONDS } from '../../codecs/gop.js';
import { warning } from '../../errors.js';
import { trackTitle } from '../../media/metadata/inventory.js';
import type { OutputEnvironment } from '../environment.js';
import type { Playlist } from '../job.js';
import { hlsNames } from '../plan/names.js';
import type { Warn } from '../report.js';
import type { FinalMetadata, Muxing } from '../workarounds/amending.js';
import type { Run } from '../workarounds/mp4-fragments.js';
import type { AudioQueue } from './audio-queue.js';
import type { Fragment, FragmentSink, Tracks } from './fragment-muxer.js';
import { FragmentedFile, NO_RUN } from './fragmented-file.js';
import { MediaPlaylist, codecStringIn, mainPlaylist, type AudioRendition } from './hls-playlists.js';

interface Span extends Pick<Fragment, 'from' | 'until'> {
  readonly number: number;
  readonly isLast: boolean;
}

interface Rendition {
  readonly file: FragmentedFile;
  readonly playlist: MediaPlaylist;
}

/** Audio may outlast the video by this much, and not be counted in the last segment's duration. */
const MAX_TAIL_SECONDS = 0.25;
/** This still rounds to the target duration. */
const MAX_LIVE_SECONDS = GOP_SECONDS + 0.49;

export class HlsWriter implements FragmentSink {
  readonly isSegmented = true;
  /** With the audio that is in the video's segments. */
  private video: (Rendition & { readonly audio: readonly AudioQueue[] }) | undefined;
  private readonly renditions = new Map<AudioQueue, Rendition & AudioRendition>();
  /** The listed segments, which a rendition that starts late must also have. */
  private readonly spans: Span[] = [];
  private readonly expired: string[] = [];
  private count = 0;
  private targetDuration = GOP_SECONDS;

  constructor(
    private readonly playlist: Playlist,
    private readonly muxing: Muxing,
    private readonly env: Pick<OutputEnvironment, 'write' | 'publish'>,
    private readonly warn: Warn = () => {},
  ) {}

  /** hls.js and Shaka play only one audio track in a segment, and the header cannot wait for one that starts late. */
  private async openVideo({ first, audio: all }: Tracks): Promise<NonNullable<HlsWriter['video']>> {
    const audio = all.length === 1 && all[0].first ? all : [];
    const file = await FragmentedFile.open(this.muxing, first, audio);
    const playlist = new MediaPlaylist(hlsNames(this.playlist.name), this.muxing);
    if (this.muxing.isLive) await this.env.write(playlist.names.header, 0, [file.header()]);
    return { file, playlist, audio };
  }

  private async openRendition(queue: AudioQueue, { first, audio }: Tracks): Promise<Rendition> {
    const { info } = queue.track;
    // A track that is not the default is disabled in MP4, and this is its file's only one.
    const enabled = { ...queue.track, info: { ...info, default: true } };
    const file = await FragmentedFile.open(this.muxing, first, [{ track: enabled, first: queue.first }]);
    const playlist = new MediaPlaylist(hlsNames(this.playlist.name, audio.indexOf(queue) + 1), this.muxing);
    await this.env.write(playlist.names.header, 0, [file.audioHeader()]);
    const rendition = { file, playlist, info, channels: queue.first!.config.numberOfChannels };
    this.renditions.set(queue, rendition);
    return rendition;
  }

  private async writeSegment({ file, playlist }: Rendition, span: Span, ...runs: Run[]): Promise<void> {
    const { number, from, until } = span;
    const bytes = file.fragment(...runs);
    const isGap = runs.every(({ samples }) => samples.length === 0);
    this.expired.push(...playlist.add({ number, seconds: until - from, bits: 8 * bytes.length, isGap }));
    await this.env.write(playlist.names.segment(number), 0, [bytes]);
  }

  private async writeSpan(video: Run, times: Omit<Span, 'number'>, tracks: Tracks): Promise<void> {
    const span = { ...times, number: this.count++ };
    const take = (queue: AudioQueue, { from, until, isLast }: Span) => queue.takeSegment(from, until, isLast);
    const main = this.video!;
    // A live playlist's target may never change. There, `withShortFrames` keeps the segments within it.
    if (!this.muxing.isLive) this.targetDuration = Math.max(this.targetDuration, Math.round(span.until - span.from));
    this.spans.push(span);
    this.spans.splice(0, this.spans.length - (this.muxing.window ?? Infinity));
    if (video.samples.length > 0 || main.audio.length > 0)
      await this.writeSegment(main, span, video, ...(await Promise.all(main.audio.map((queue) => take(queue, span)))));
    for (const queue of tracks.audio) {
      if (!queue.first || main.audio.includes(queue)) continue;
      const known = this.renditions.get(queue);
      const rendition = known ?? (await this.openRendition(queue, tracks));
      for (const one of known ? [span] : this.spans)
        await this.writeSegment(rendition, one, NO_RUN, await take(queue, one));
    }
  }

  /** The main playlist is written last, so that it never refers to a missing file. */
  private async publish({ first, audio }: Tracks, final?: FinalMetadata): Promise<void> {
    const { muxing, env } = this;
    const video = this.video!;
    const put = (name: string, text: string) => env.write(name, 0, [new TextEncoder().encode(text)]);
    const description = (!muxing.isLive && final?.description) || (first.coded.description as Uint8Array);
    if (!muxing.isLive) await env.write(video.playlist.names.header, 0, [video.file.header(description)]);
    const renditions = audio.flatMap((queue) => this.renditions.get(queue) ?? []);
    const all = [...renditions, video];
    for (const { playlist } of all)
      await put(playlist.names.playlist, playlist.text(this.targetDuration, Boolean(final)));
    const codecs = [codecStringIn(description, muxing.codec), ...all.flatMap(({ file }) => file.audioCodecs)];
    await put(this.playlist.name, mainPlaylist(muxing, video.playlist, renditions, codecs));
    await env.publish(this.expired.splice(0));
  }

  async write({ video, from, until: videoEnd }: Fragment, tracks: Tracks, final?: FinalMetadata): Promise<void> {
    this.video ??= await this.openVideo(tracks);
    const audioEnd = final ? Math.max(...tracks.audio.map(({ end }) => end)) : videoEnd;
    const hasTail = (after: number) => audioEnd - after > MAX_TAIL_SECONDS;
    // Later audio gets segments of its own, but hls.js does not see the end if the video's playlist has such segments.
    const canExtend = this.video.audio.length > 0 && (!this.muxing.isLive || audioEnd - from <= MAX_LIVE_SECONDS);
    const until = canExtend && hasTail(videoEnd) ? audioEnd : videoEnd;
    await this.writeSpan(video, { from, until, isLast: Boolean(final) && !hasTail(until) }, tracks);
    for (let at = until; hasTail(at); at += GOP_SECONDS) {
      const end = Math.min(at + GOP_SECONDS, audioEnd);
      await this.writeSpan(NO_RUN, { from: at, until: end, isLast: !hasTail(end) }, tracks);
    }
    for (const { track } of tracks.audio.filter(({ hasDropped }) => hasDropped)) {
      const message = `Some of ${trackTitle(track.info)} arrived after its segment was published, and is replaced by silence. To keep it, record to .ts.`;
      this.warn(warning('audio-missing', message));
    }
    // With file input, nothing is published until the end, when the target duration and the level are known.
    if (final || this.muxing.isLive) await this.publish(tracks, final);
  }
}
