// Reads one source of a live stream, part after part, into the packet queue.
import { warning, type Warn } from '../../errors.js';
import type { TrackChoice } from '../clip/clip.js';
import { VIDEO_REPLACED, lateTrackWarning } from '../clip/unlisted.js';
import type { AudioFile, ContainerTrack, VideoStream } from '../containers/container.js';
import { readContainer } from '../containers/read-container.js';
import type { Strays } from '../containers/strays.js';
import { TrackSlots } from '../containers/track-slots.js';
import { inMemory } from '../io/block-cache.js';
import {
  PlaylistGaps,
  audioPackets,
  hasAudioPackets,
  joinedTrack,
  otherTracks,
  videoPackets,
} from '../streams/parts.js';
import type { AudioRendition } from '../streams/playlist.js';
import { isForOtherVideo } from '../timeline/follow-video.js';
import { MAX_PAUSE_SECONDS } from '../timeline/timeline.js';
import { chooseVideoTrack, type ChosenVideo } from '../video/choose-track.js';
import type { Part, Parts } from './arriving-parts.js';
import type { AudioQueue, PacketQueue } from './packet-queue.js';

/** The first source has the video. Any others are separate audio renditions. */
export interface LiveSource {
  readonly parts: Parts;
  readonly rendition?: AudioRendition;
}

interface Shared {
  readonly queue: PacketQueue;
  readonly strays: Strays;
  readonly choice: TrackChoice;
  readonly warn: Warn;
  onVideo(): void;
}

const CUT_OFF = warning('input-truncated', 'The stream ends in the middle of a frame.');

export class SourceReader {
  /** The first part, and its chosen video unless this is an audio rendition. */
  first: { part: Part; chosen?: ChosenVideo } | undefined;
  hasReadPart = false;
  private current: Part | undefined;
  private video: VideoStream | undefined;
  private isListed = false;
  private readonly slots = new TrackSlots();
  /** By slot. Only the audio tracks of the inventory have a queue. */
  private readonly tracks: { readonly track: ContainerTrack; readonly audio?: AudioQueue }[] = [];
  private readonly gaps = new PlaylistGaps();
  /** Added to the current part's positions, so that they increase through the whole stream. */
  private base = 0;
  private lastPosition = 0;

  constructor(
    private readonly source: LiveSource,
    private readonly shared: Shared,
  ) {}

  get hasAllAudio(): boolean {
    return this.first !== undefined && this.tracks.every(({ audio }) => !audio || audio.formats.all.length > 0);
  }

  private positionOf(inPart: number): number {
    const position = this.base + Math.max(inPart, 0);
    this.lastPosition = Math.max(this.lastPosition, position);
    return position;
  }

  private async readVideo(track: ContainerTrack, { bytes, segment }: Part, onPacket: () => void): Promise<void> {
    const { queue, warn, onVideo } = this.shared;
    for await (const packet of videoPackets(track, queue.descriptions)) {
      const shortReads = bytes?.shortReads;
      const data = (await packet.read()).slice();
      if (queue.hasEnded) return;
      if (bytes?.shortReads !== shortReads) return warn(CUT_OFF);
      onPacket();
      await queue.addVideo(this.gaps.apply({ ...packet, position: this.positionOf(packet.position) }), data, segment);
      onVideo();
    }
  }

  private async readAudio(track: ContainerTrack, audio: AudioQueue, { bytes }: Part): Promise<void> {
    const { queue } = this.shared;
    let head: Uint8Array | undefined;
    // Mediabunny gets a copy of the bytes up to the first packet, so that it cannot wait for more.
    const sample = async (): Promise<AudioFile> => {
      const { tracks } = await readContainer(inMemory(head!));
      return tracks.find(({ info }) => info.id === track.info.id)!.audio!.isolate(-Infinity, Infinity);
    };
    for await (const packet of audioPackets(track, bytes && sample)) {
      if (queue.hasEnded) return;
      if (isForOtherVideo(packet, this.video)) continue;
      if (track.audio) head ??= bytes?.buffered.slice();
      const isStoredWithVideo = packet.position !== undefined && !this.source.rendition;
      queue.addAudio(audio, { ...packet, position: isStoredWithVideo ? this.positionOf(packet.position) : undefined });
    }
  }

  private addTrack(track: ContainerTrack): void {
    const { queue, warn } = this.shared;
    if (this.isListed) warn(lateTrackWarning(track.info));
    const audio = !this.isListed && hasAudioPackets(track) ? queue.audioQueue() : undefined;
    this.tracks.push({ track: joinedTrack(track, this.source.rendition), audio });
  }

  private async read(part: Part): Promise<void> {
    const { queue, choice, warn } = this.shared;
    const { container, bytes, seconds } = (this.current = part);
    const chosen = this.source.rendition ? undefined : await chooseVideoTrack(container, choice);
    this.video = chosen?.track.video?.();
    this.base = this.lastPosition + 1;
    // In a playlist, the segments' durations show which gaps are real.
    if (chosen) queue.begin(part, bytes ? container.maxPause : MAX_PAUSE_SECONDS);
    if (bytes) {
      bytes.waitForRoom = () => queue.waitForRoom();
      bytes.retainsAll = !this.first && !this.isListed;
    }
    this.first ??= { part, chosen };
    const started = new Set<ContainerTrack>();
    const slots: number[] = [];
    const reads: Promise<void>[] = [];
    let fail: (error: unknown) => void;
    const failed = new Promise<never>((_, reject) => (fail = reject));
    let checked = 0;
    /** A transport stream's tables can add tracks as it is read. */
    const startTracks = () => {
      if (container.tracks.length === checked) return;
      checked = container.tracks.length;
      const added = otherTracks(container, chosen).filter((track) => !started.has(track));
      for (const [i, slot] of this.slots
        .assign(
          added.map(({ info }) => info),
          slots,
        )
        .entries()) {
        if (slot === this.tracks.length) this.addTrack(added[i]);
        started.add(added[i]);
        slots.push(slot);
        const { audio } = this.tracks[slot];
        if (audio) reads.push(this.readAudio(added[i], audio, part).catch(fail));
      }
    };
    startTracks();
    queue.changed.notify();
    const readAll = async () => {
      if (chosen) await this.readVideo(chosen.track, part, startTracks);
      startTracks();
      await Promise.all(reads);
    };
    await Promise.race([readAll(), failed]).finally(() => this.collectUnlisted());
    this.gaps.endSegment(seconds ?? 0);
    this.hasReadPart = true;
    queue.changed.notify();
    if (container.name === 'mpegts' && container.isCutOff()) warn(CUT_OFF);
    await queue.waitForRoom();
  }

  async run(): Promise<void> {
    const { parts } = this.source;
    const { queue } = this.shared;
    for (let next = await parts.next(); !next.done && !queue.hasEnded;)
      next = await this.read(next.value).then(
        () => (queue.hasEnded ? parts.return() : parts.next()),
        (error) => parts.throw(error),
      );
  }

  collectUnlisted(): void {
    if (this.video?.isReplaced?.()) this.shared.warn(VIDEO_REPLACED);
    const strays = this.current?.container.strays;
    if (strays) this.shared.strays.addAll(strays, this.base);
  }

  /** The tracks so far, other than video. Any that appear after this call are left out, with a warning. */
  listTracks(): ContainerTrack[] {
    const { queue } = this.shared;
    this.isListed = true;
    if (this.current?.bytes) this.current.bytes.retainsAll = false;
    return this.tracks.map(({ track, audio }) => {
      const formats = audio?.formats.all ?? [];
      const queuedAudio = { formats: () => formats, placed: () => queue.audio(audio!) };
      return formats.length > 0 ? { ...track, queuedAudio } : track;
    });
  }
}
