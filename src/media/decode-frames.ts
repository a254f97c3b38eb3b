// Packets to frames: seeking, open GOPs, headers that change, and going on after damage.
import type { EncodedPacket } from 'mediabunny';
import type { Tags } from '../conversion/tags.js';
import { loaded } from '../errors.js';
import { breathe } from '../workers/breathe.js';
import { DamageError } from './bitstream/bits.js';
import type { Sequence, StreamFacts } from './bitstream/facts.js';
import { SAME_TIME, releasePicture, type Frame, type FrameRequest } from './clip.js';
import { cropPicture } from './crop.js';
import type { Decoder, Wanted } from './decoders/decoder.js';
import { withStreamColour } from './decoders/frame-colour.js';
import { createWebDecoder } from './decoders/webcodecs.js';
import { VERIFIED, anyShowsBefore, findKeyBefore, type VideoTrack } from './video-track.js';

async function createDecoder(
  track: VideoTrack,
  sequence: Sequence,
  approximate: boolean,
  wanted: Wanted,
): Promise<Decoder> {
  const { bitstream, config } = track;
  if (bitstream.codec === 'prores')
    return (await loaded(import('./decoders/prores.js'))).createProresDecoder(sequence, wanted);
  if (bitstream.codec === 'hevc' && !approximate)
    return (await loaded(import('./decoders/hevc.js'))).createHevcDecoder(bitstream, wanted);
  return createWebDecoder(bitstream.codec, withStreamColour(config, bitstream.codec, sequence), approximate, wanted);
}

interface Pending {
  readonly time: number;
  readonly duration: number;
  readonly tags: Tags;
  readonly sequence: Sequence;
  /** The key frame that it shows after, and its place in decoding order, to tell what an error can reach. */
  readonly keyTime: number;
  readonly order: number;
}

/** One decoder's life: from a key frame until the range ends, the picture's format changes, or the decoder fails. */
class Run {
  readonly pending = new Map<number, Pending>();
  decoder!: Decoder;
  private damage: Pending | null = null;

  constructor(
    private readonly track: VideoTrack,
    readonly key: EncodedPacket,
    readonly sequence: Sequence,
  ) {}

  *frames(): Generator<Frame> {
    const { output } = this.decoder;
    for (const { id, damaged } of output) {
      const meta = this.pending.get(id);
      if (damaged && meta && (!this.damage || this.damage.keyTime < meta.keyTime || this.damage.order > meta.order))
        this.damage = meta;
    }
    for (let decoded; (decoded = output.shift());) {
      const meta = this.pending.get(decoded.id);
      this.pending.delete(decoded.id);
      if (!meta) {
        releasePicture(decoded.picture);
        continue;
      }
      const damaged = this.damage !== null && meta.order >= this.damage.order && meta.keyTime <= this.damage.keyTime;
      const picture = cropPicture(decoded.picture, this.track.container.crop);
      yield { time: meta.time, duration: meta.duration, tags: meta.tags, damaged, picture };
    }
  }

  close(): void {
    for (const { picture } of this.decoder.output.splice(0)) releasePicture(picture);
    this.decoder.close();
  }
}

/** All that a decoder is configured with. */
const formatOf = ({ width, height, depth, chroma, tags }: Sequence) =>
  [width, height, depth, chroma, tags.range, tags.matrix].join();

/** Damage is skipped, and the caller finds the gap. Any other error ends the stream, lest it pass for damage. */
async function survives(work: () => unknown): Promise<boolean> {
  try {
    await work();
    return true;
  } catch (error) {
    if (!(error instanceof DamageError)) throw error;
    return false;
  }
}

export async function* decodeFrames(
  track: VideoTrack,
  request: FrameRequest,
  signal?: AbortSignal,
  mayRecover = true,
): AsyncGenerator<Frame> {
  const { from, until = Infinity, approximate = false } = request;
  const { packets, bitstream, origin } = track;
  const end = Math.min(origin + until - SAME_TIME, track.end);
  const target = await packets.getPacket(Math.min(origin + from + SAME_TIME, track.end), { metadataOnly: true });
  const start = Math.max(target?.timestamp ?? origin, origin);
  const nominalDuration = track.frameRate[1] / track.frameRate[0];

  let packet: EncodedPacket | null = await findKeyBefore(track, start, mayRecover);
  let facts: StreamFacts = track.facts;
  let tags = track.ruling.tagsAt(facts);
  let run: Run | null = null;
  let [keyTime, keyTimeBefore] = [-Infinity, -Infinity];
  async function* finish(): AsyncGenerator<Frame> {
    if (!run) return;
    const ending = run;
    await survives(() => ending.decoder.flush());
    yield* ending.frames();
    ending.close();
    run = null;
  }

  try {
    for (let order = 0; packet; packet = await packets.getNextPacket(packet, VERIFIED), order++) {
      const current: EncodedPacket = packet;
      const { data, timestamp } = current;
      const isKey = current.type === 'key' || bitstream.recoversAt(data);
      if (timestamp >= end && !(await anyShowsBefore(track, current, end))) break;

      let intact = true;
      if (isKey) {
        intact = await survives(() => (facts = bitstream.inspect(bitstream.units(data), facts)));
        tags = track.ruling.tagsAt(facts);
        [keyTime, keyTimeBefore] = [timestamp, keyTime];
        if (run && formatOf(run.sequence) !== formatOf(facts.sequence!)) yield* finish();
        if (!run && intact) {
          const fresh: Run = new Run(track, current, facts.sequence!);
          fresh.decoder = await createDecoder(
            track,
            fresh.sequence,
            approximate,
            (id) => fresh.pending.get(id)?.sequence,
          );
          run = fresh;
        }
      }
      if (!run) continue;

      const active: Run = run;
      const sequence = facts.sequence!;
      const wanted = timestamp >= start && timestamp < end;
      intact &&= await survives(async () => {
        if (timestamp < active.key.timestamp && !bitstream.isDecodableLeader(data, active.key.data)) return;
        if (!wanted && bitstream.isDisposable(data, facts)) return;
        let id = Math.round(timestamp * 1e6);
        while (active.pending.has(id)) id++;
        const duration = current.duration || nominalDuration;
        if (wanted)
          active.pending.set(id, {
            time: timestamp - origin,
            duration,
            tags,
            sequence,
            keyTime: timestamp < keyTime ? keyTimeBefore : keyTime,
            order,
          });
        await active.decoder.decode({ data, isKey, id, sequence, showsFirst: isKey && timestamp === start });
      });
      // Older browsers will not start at a recovery point.
      if (!intact && order === 0 && mayRecover && bitstream.recoversAt(data))
        return yield* decodeFrames(track, request, signal, false);
      yield* intact ? active.frames() : finish();
      await breathe();
      if (signal?.aborted) return;
    }
    yield* finish();
  } finally {
    run?.close();
  }
}
