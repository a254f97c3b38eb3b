// The packets of a live stream that have arrived and are not used up yet, on one clock.
import { InputError, warning, type Warn } from '../../errors.js';
import { formatTime } from '../../wording.js';
import { Condition } from '../../workers/condition.js';
import { unlessDamaged } from '../bitstream/bits.js';
import type { Packet, AudioPacket } from '../containers/container.js';
import { Descriptions, FORMAT_CHANGES, type FormattedPacket } from '../streams/parts.js';
import { formatsOf } from '../video/format.js';
import type { Part } from './arriving-parts.js';
import { LiveClock, AudioPlacer } from './live-clock.js';

/** With this much waiting, a job stops reading, and a view drops the oldest. */
const MAX_WAITING = { bytes: 32e6, packets: 3000 };
/** Decoding may have to start again at the last key frame, but a stream need not have any more. */
const MAX_USED_PACKETS = 600;
/** Sound is kept this long behind the picture's decoder, which is further than an encoder lags. */
const KEPT_AUDIO_SECONDS = 30;
const MAX_UNPLACED_PACKETS = 5000;
/** Shorter gaps and jumps are rounding. */
const MIN_TOLD_SECONDS = 0.05;
const MIN_TOLD_PAUSE_SECONDS = 1;

interface Stored extends Packet {
  readonly bytes: number;
}

/** One audio track's. */
export class AudioQueue {
  readonly placed: AudioPacket[] = [];
  /** How many have been forgotten. */
  forgotten = 0;
  readonly unplaced: (AudioPacket & { readonly discontinuityCount?: number })[] = [];
  format: string | undefined;
  constructor(readonly placer: AudioPlacer) {}
}

export class PacketQueue {
  readonly descriptions = new Descriptions();
  readonly packets: Stored[] = [];
  hasEnded = false;
  /** The first frame's time, from which the user counts. */
  origin: number | undefined;
  /** The positions of the next packet to decode, and of the next to come. */
  taken = 0;
  private count = 0;
  private waitingBytes = 0;
  private isInUse = false;
  /** Readers that wait for a picture. */
  private starved = 0;
  private discontinuityCount = 0;
  private awaitsKey: Part['follows'];
  /** Of the key frame after a break. What shows before it needs what was lost. */
  private resumedAt = -Infinity;
  /** Where a recording has been cut short. */
  private cutAt = Infinity;
  private readonly audioQueues: AudioQueue[] = [];
  private readonly clock = new LiveClock();
  private readonly formatOf = formatsOf(this.descriptions.all);
  readonly changed = new Condition();

  /** @param keepsUp It never holds the stream up, and drops what waits too long. */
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
    return this.waitingBytes > MAX_WAITING.bytes || this.count - this.taken > MAX_WAITING.packets;
  }

  /** How much has arrived and waits to be decoded, in seconds. */
  get backlog(): number {
    return this.edge - (this.packets[this.taken - this.first]?.time ?? this.edge);
  }

  /** As the user sees it. */
  timeOf(time: number): string {
    return formatTime(time - (this.origin ?? time));
  }

  until(isReady: () => boolean): Promise<void> {
    return this.changed.until(() => this.hasEnded || isReady());
  }

  /** Waits for the picture, which may then come however much waits already. */
  private async starving(isReady: () => boolean): Promise<void> {
    if (isReady()) return;
    this.starved++;
    this.changed.notify();
    await this.until(isReady);
    this.starved--;
  }

  room(): Promise<void> {
    return this.until(() => this.keepsUp || this.starved > 0 || !this.isFull);
  }

  /** Returns the number that the part's sound goes by. */
  begin({ follows }: Part): number {
    if (follows && this.count > 0)
      [this.awaitsKey, this.discontinuityCount] = [this.awaitsKey ?? follows, this.discontinuityCount + 1];
    return this.discontinuityCount;
  }

  private tell(time: number, jump: number, follows: Part['follows']): void {
    const when = `At ${this.timeOf(time)}`;
    const seconds = `${Math.abs(jump).toFixed(2)} s`;
    if (follows === 'loss' && jump > MIN_TOLD_SECONDS)
      this.warn(
        warning(
          'gap-closed',
          `${when} ${seconds} of the stream is missing. The gap is closed in both video and audio.`,
        ),
      );
    else if (Math.abs(jump) > MIN_TOLD_SECONDS)
      this.warn(
        warning(
          'timestamp-discontinuity',
          `${when} the timestamps jump ${seconds} ${jump < 0 ? 'back' : 'ahead'}. The parts are joined end to end.`,
        ),
      );
  }

  async addPicture(packet: Packet, data: Uint8Array): Promise<void> {
    const { bitstream } = this.formatOf(packet.description);
    const isKey = Boolean(await unlessDamaged(async () => data.length > 0 && bitstream.keyKind(data)));
    if (this.hasEnded || (this.awaitsKey && !isKey)) return;
    const follows = this.awaitsKey;
    const edge = this.edge;
    const { time, jump } = this.clock.place(packet, isKey, this.discontinuityCount);
    if (follows) {
      this.awaitsKey = undefined;
      this.resumedAt = time;
    }
    if (time < this.resumedAt) return;
    if (jump !== null) this.tell(edge, jump, follows);
    else if (this.count > 0 && isKey && time - edge > Math.max(MIN_TOLD_PAUSE_SECONDS, packet.duration))
      this.warn(
        warning(
          'gap-kept',
          `At ${this.timeOf(edge)} the timestamps skip ${(time - edge).toFixed(2)} s. The gap is kept as a pause.`,
        ),
      );
    const position = this.count++;
    const place = { position, entry: position, startsAnew: jump !== null };
    this.packets.push({
      ...packet,
      ...place,
      time,
      decodeTime: undefined,
      isKey,
      bytes: data.length,
      read: async () => data,
    });
    this.waitingBytes += data.length;
    if (this.keepsUp && this.isInUse) while (this.isFull) this.use(this.packets[this.taken - this.first], true);
    this.placeAudio();
  }

  audioQueue(): AudioQueue {
    return this.audioQueues[this.audioQueues.push(new AudioQueue(new AudioPlacer(this.clock))) - 1];
  }

  addAudio(audio: AudioQueue, packet: FormattedPacket, discontinuityCount?: number): void {
    if (this.hasEnded) return;
    if (packet.format !== (audio.format ??= packet.format)) return this.warn(FORMAT_CHANGES);
    if (audio.unplaced.push({ ...packet, data: packet.data.slice(), discontinuityCount }) > MAX_UNPLACED_PACKETS)
      audio.unplaced.shift();
    this.placeAudio();
  }

  private placeAudio(): void {
    for (const { unplaced, placed, placer } of this.audioQueues) {
      for (let time; unplaced.length > 0; unplaced.shift()) {
        if ((time = placer.place(unplaced[0].time, unplaced[0].discontinuityCount, this.hasEnded)) === 'wait') break;
        if (time === null) continue;
        const last = placed.at(-1);
        const gap = last ? time - last.time - last.duration : 0;
        if (gap > MIN_TOLD_PAUSE_SECONDS)
          this.warn(
            warning(
              'audio-gap',
              `At ${this.timeOf(time - gap)} no audio arrived for ${gap.toFixed(1)} s, so that part is silent.`,
            ),
          );
        placed.push({ ...unplaced[0], time });
      }
    }
    this.changed.notify();
  }

  /** Until now, the first packets are kept to be read again. */
  startUsing(): void {
    this.isInUse = true;
  }

  /** This packet, and all before it, wait no more. */
  private use({ position, isKey, time }: Stored, isDropped = false): void {
    if (position < this.taken) return;
    for (; this.taken <= position; this.taken++) this.waitingBytes -= this.packets[this.taken - this.first].bytes;
    const kept = isDropped ? position + 1 : isKey ? position : position - MAX_USED_PACKETS;
    this.packets.splice(0, kept - this.first);
    for (const audio of this.audioQueues) {
      const old = audio.placed.findIndex((packet) => packet.time > time - KEPT_AUDIO_SECONDS);
      audio.forgotten += audio.placed.splice(0, old < 0 ? audio.placed.length - 1 : old).length;
    }
    this.changed.notify();
  }

  /** It ends early for a reader whose packets have been dropped. */
  async *pictures(from: number): AsyncGenerator<Packet> {
    for (let position = Math.max(Math.ceil(from), this.first); ; position++) {
      await this.starving(() => position < this.count);
      const packet = this.packets[position - this.first];
      if (!packet) return;
      if (this.isInUse) this.use(packet);
      yield packet;
    }
  }

  /** Of those that wait: the last key frame that shows by this time. */
  keyBy(time: number): Stored | undefined {
    return this.packets.findLast((packet) => packet.isKey && packet.time <= time && packet.position >= this.taken);
  }

  /** Where decoding can start, as near before this time as may be. Undefined once nothing more will come. */
  async startFor(time: number, min: number): Promise<Stored | undefined> {
    const isUsable = ({ isKey, position }: Stored) => isKey && position >= Math.max(this.taken, min);
    const find = () => this.keyBy(time) ?? this.packets.find(isUsable);
    await this.starving(() => find() !== undefined);
    return find();
  }

  /** Takes no more. What waits can still be read. */
  end(): void {
    this.hasEnded = true;
    this.placeAudio();
  }

  /** Forgets what waits, from where no frame that is kept needs it or shows after it. Returns the seconds that go. */
  cut(): number {
    let latest = -Infinity;
    const at = this.packets.findIndex(
      ({ time, position }) => time > latest && ((latest = time), position >= this.taken),
    );
    if (at < 0) return 0;
    const dropped = this.packets.splice(at);
    this.count -= dropped.length;
    this.cutAt = dropped.reduce((min, { time }) => Math.min(min, time), Infinity);
    return this.edge - this.cutAt;
  }

  async *audio(audio: AudioQueue): AsyncGenerator<AudioPacket> {
    for (let index = 0; ; index++) {
      await this.until(() => index < audio.forgotten + audio.placed.length);
      index = Math.max(index, audio.forgotten);
      const packet = audio.placed.at(index - audio.forgotten);
      if (!packet || packet.time >= this.cutAt) return;
      yield packet;
    }
  }
}

export const endedEarly = (): InputError =>
  new InputError('no-video', 'The stream ended before its first video frame. Check its source.');
