// Buffers a live stream's packets between arrival and decoding, with continuous timestamps.
import type { Code } from '../../codes.js';
import { warning, type Warn } from '../../errors.js';
import { formatTime } from '../../wording.js';
import { Condition } from '../../workers/condition.js';
import { unlessDamaged } from '../bitstream/bits.js';
import { SAME_TIME, type StartPoint } from '../clip/clip.js';
import type { Packet, AudioPacket } from '../containers/container.js';
import { FormatList } from '../containers/audio-formats.js';
import { Descriptions, shifted } from '../streams/parts.js';
import { AudioClock, type Placed } from '../timeline/audio-clock.js';
import { MAX_PAUSE_SECONDS, Timeline, wrapTowards } from '../timeline/timeline.js';
import { VideoClock } from '../timeline/video-clock.js';
import { formatsOf } from '../video/format.js';
import type { Part } from './arriving-parts.js';
import { addStartPoint } from './start-points.js';

/** At this size, a job stops reading (backpressure), and the viewer drops the oldest packets. */
const MAX_QUEUED = { bytes: 32e6, packets: 3000 };
/** Decoded packets are kept back to the last key frame, for a restart. This bounds them if key frames stop. */
const MAX_CONSUMED_PACKETS = 600;
/** Audio is kept this far behind the video decoder, by both measures. It must exceed any encoder's delay. */
const AUDIO_HISTORY = { seconds: 30, packets: 300 };
/** Audio that waits for video that does not come is dropped beyond this. */
const MAX_UNPLACED_PACKETS = 20000;
/** Shorter gaps and discontinuities are rounding, and are not reported. */
const MIN_REPORTED_SECONDS = 0.005;
const MIN_REPORTED_PAUSE_SECONDS = 1;

interface QueuedPacket extends Packet {
  readonly bytes: number;
}

export class AudioQueue {
  readonly placed: Placed<AudioPacket>[] = [];
  /** The number of packets removed from the front of `placed`. */
  removed = 0;
  /** The end of the last packet that was kept. */
  reached: number | undefined;
  readonly formats = new FormatList();
  constructor(readonly clock: AudioClock<AudioPacket>) {}
}

export class PacketQueue {
  readonly descriptions = new Descriptions();
  readonly packets: QueuedPacket[] = [];
  hasEnded = false;
  /** The first frame's timestamp, which is time 0 for the user. */
  origin: number | undefined;
  /** The positions of the next packet to decode, and of the next to arrive. */
  consumed = 0;
  /** Packets that arrived after a loss, and could not be decoded before the next key frame. */
  skipped = 0;
  readonly startPoints: StartPoint[] = [];
  private count = 0;
  private queuedBytes = 0;
  private isConsuming = false;
  /** The times of the last packets that were consumed. */
  private readonly consumedTimes: number[] = [];
  /** The number of readers waiting for video. */
  private starved = 0;
  private awaitsKey: Part['follows'];
  /** The timestamp of the key frame after a loss or discontinuity. Its leading pictures cannot be decoded. */
  private resumedAt = -Infinity;
  /** The time at which `cut` ended the stream. */
  private cutAt = Infinity;
  private readonly audioQueues: AudioQueue[] = [];
  private readonly timeline = new Timeline(MAX_PAUSE_SECONDS);
  private readonly clock = new VideoClock(this.timeline);
  private readonly formatOf = formatsOf(this.descriptions.all);
  readonly changed = new Condition();

  /** @param keepsUp Drop the oldest packets instead of applying backpressure. */
  constructor(
    private readonly keepsUp: boolean,
    private readonly warn: Warn,
  ) {}

  get edge(): number {
    return this.clock.edge;
  }

  private get first(): number {
    return this.count - this.packets.length;
  }

  get isFull(): boolean {
    return this.queuedBytes > MAX_QUEUED.bytes || this.count - this.consumed > MAX_QUEUED.packets;
  }

  /** The seconds of video waiting to be decoded. */
  get backlog(): number {
    const next = this.packets.at(this.consumed - this.first);
    return next ? this.edge - next.time : 0;
  }

  describeTime(time: number): string {
    return formatTime(time - (this.origin ?? time));
  }

  until(isReady: () => boolean): Promise<void> {
    return this.changed.until(() => this.hasEnded || isReady());
  }

  /** Waits for video, and lifts backpressure meanwhile to avoid a deadlock. */
  private async waitForVideo(isReady: () => boolean): Promise<void> {
    if (isReady()) return;
    this.starved++;
    this.changed.notify();
    await this.until(isReady);
    this.starved--;
  }

  waitForRoom(): Promise<void> {
    return this.until(() => this.keepsUp || this.starved > 0 || !this.isFull);
  }

  /** @param maxPause A longer gap in this part is a discontinuity. */
  begin({ follows }: Part, maxPause: number): void {
    this.timeline.maxPause = maxPause;
    if (this.count > 0) this.awaitsKey ??= follows;
  }

  warnAt(time: number, code: Code, message: string): void {
    this.warn(warning(code, `At ${this.describeTime(time)} ${message}`));
  }

  private reportDiscontinuity(time: number, jump: number, follows: Part['follows']): void {
    const seconds = `${Math.abs(jump).toFixed(2)} s`;
    const step = `${seconds} ${jump < 0 ? 'back' : 'ahead'}`;
    if (follows === 'loss' && jump > MIN_REPORTED_SECONDS)
      this.warnAt(
        time,
        'gap-closed',
        `${seconds} of the stream is missing. The gap is closed in both video and audio.`,
      );
    else if (Math.abs(jump) > MIN_REPORTED_SECONDS)
      this.warnAt(time, 'timestamp-discontinuity', `the timestamps jump ${step}. The parts are joined end to end.`);
  }

  /** @param segment The number of the playlist's segment that holds the packet. */
  async addVideo(packet: Packet, data: Uint8Array, segment?: number): Promise<void> {
    const { bitstream } = this.formatOf(packet.description);
    const isKey = Boolean(await unlessDamaged(async () => data.length > 0 && bitstream.keyKind(data)));
    if (this.hasEnded) return;
    const follows = this.awaitsKey;
    if (follows && !isKey) return void this.skipped++;
    const edge = this.edge;
    const { time, offset, shift } = this.clock.place({ ...packet, restartsAfter: follows && 0 }, isKey);
    if (follows) {
      this.awaitsKey = undefined;
      this.resumedAt = time;
    }
    if (time < this.resumedAt) return;
    if (shift !== undefined) this.reportDiscontinuity(edge, wrapTowards(shift, 0) - shift, follows);
    else if (
      this.count > 0 &&
      (isKey || packet.followsDamage) &&
      time - edge > Math.max(MIN_REPORTED_PAUSE_SECONDS, packet.duration)
    )
      this.warnAt(edge, 'gap-kept', `the timestamps skip ${(time - edge).toFixed(2)} s. The gap is kept as a pause.`);
    const position = this.count++;
    const place = { position, entry: position, resetsDecoder: shift !== undefined || follows !== undefined };
    this.packets.push({ ...shifted(packet, offset), ...place, isKey, bytes: data.length, read: async () => data });
    this.queuedBytes += data.length;
    if (isKey && segment !== undefined) addStartPoint(this.startPoints, { segment, timestamp: packet.time, time });
    if (this.keepsUp && this.isConsuming)
      while (this.isFull) this.consume(this.packets[this.consumed - this.first], true);
    this.placeAudio();
  }

  audioQueue(): AudioQueue {
    const audio = new AudioQueue(new AudioClock(this.clock));
    this.audioQueues.push(audio);
    return audio;
  }

  addAudio(audio: AudioQueue, packet: AudioPacket): void {
    if (this.hasEnded) return;
    audio.formats.see(packet);
    if (audio.clock.backlog < MAX_UNPLACED_PACKETS) audio.clock.add({ ...packet, data: packet.data.slice() });
    else
      this.warnAt(this.edge, 'audio-missing', 'the video stops for several minutes, and some audio there is left out.');
    this.placeAudio();
  }

  private placeAudio(): void {
    for (const audio of this.audioQueues)
      for (const placed of audio.clock.take({ video: this.hasEnded, audio: this.hasEnded })) {
        audio.placed.push(placed);
        if (placed.isCut) continue;
        const gap = placed.time - (audio.reached ?? placed.time);
        if (gap > MIN_REPORTED_PAUSE_SECONDS)
          this.warnAt(audio.reached!, 'audio-gap', `no audio arrived for ${gap.toFixed(1)} s, so that part is silent.`);
        audio.reached = placed.time + placed.seconds;
      }
    this.changed.notify();
  }

  /** Drops the video before a key frame that another reader found. Does nothing if that frame has not arrived. */
  skipTo({ timestamp }: StartPoint): void {
    const key = this.packets.findIndex((packet) => packet.isKey && Math.abs(packet.time - timestamp) < SAME_TIME);
    if (key > 0) this.consume(this.packets[key - 1], true);
  }

  /** Until this is called, reading does not consume packets, so that probing can read them again. */
  startConsuming(): void {
    this.isConsuming = true;
  }

  /** Consumes this packet and all before it. */
  private consume({ position, isKey, time }: QueuedPacket, isDropped = false): void {
    if (position < this.consumed) return;
    for (; this.consumed <= position; this.consumed++)
      this.queuedBytes -= this.packets[this.consumed - this.first].bytes;
    const firstKept = isDropped ? position + 1 : isKey ? position : position - MAX_CONSUMED_PACKETS;
    this.packets.splice(0, firstKept - this.first);
    // After a long gap in the video, the audio of that gap has not been written yet.
    const earlier = this.consumedTimes.push(time) > AUDIO_HISTORY.packets ? this.consumedTimes.shift()! : -Infinity;
    const keptFrom = Math.min(earlier, time - AUDIO_HISTORY.seconds);
    for (const audio of this.audioQueues) {
      const old = audio.placed.findIndex((packet) => packet.time > keptFrom);
      audio.removed += audio.placed.splice(0, old < 0 ? audio.placed.length - 1 : old).length;
    }
    this.changed.notify();
  }

  /** Ends early if the reader's next packet has been dropped. */
  async *videoPackets(from: number): AsyncGenerator<Packet> {
    for (let position = Math.max(Math.ceil(from), this.first); ; position++) {
      await this.waitForVideo(() => position < this.count);
      const packet = this.packets[position - this.first];
      if (!packet) return;
      if (this.isConsuming) this.consume(packet);
      yield packet;
    }
  }

  /** The last unconsumed key frame at or before `time`. */
  lastKeyFrameBy(time: number): QueuedPacket | undefined {
    return this.packets.findLast((packet) => packet.isKey && packet.time <= time && packet.position >= this.consumed);
  }

  /** Waits for a key frame to start at, preferably the last by `time`. Undefined at the end of the stream. */
  async waitForKeyFrame(time: number, min: number): Promise<QueuedPacket | undefined> {
    const isUsable = ({ isKey, position }: QueuedPacket) => isKey && position >= Math.max(this.consumed, min);
    const find = () => this.lastKeyFrameBy(time) ?? this.packets.find(isUsable);
    await this.waitForVideo(() => find() !== undefined);
    return find();
  }

  /** Stops accepting packets. Queued packets can still be read. */
  end(): void {
    this.hasEnded = true;
    this.placeAudio();
  }

  /** Drops the backlog, from the first packet that is presented after all before it. Returns the seconds dropped. */
  cut(): number {
    let latest = -Infinity;
    const at = this.packets.findIndex(({ time, position }) => {
      if (!(time > latest)) return false;
      latest = time;
      return position >= this.consumed;
    });
    if (at < 0) return 0;
    const dropped = this.packets.splice(at);
    this.count -= dropped.length;
    this.cutAt = dropped.reduce((min, { time }) => Math.min(min, time), Infinity);
    return this.edge - this.cutAt;
  }

  async *audio(audio: AudioQueue): AsyncGenerator<Placed<AudioPacket>> {
    for (let index = 0; ; index++) {
      await this.until(() => index < audio.removed + audio.placed.length);
      index = Math.max(index, audio.removed);
      const packet = audio.placed.at(index - audio.removed);
      if (!packet || packet.time >= this.cutAt) return;
      yield packet;
    }
  }
}
