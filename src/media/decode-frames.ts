// Packets to frames: seeking, open GOPs, headers that change, and going on after damage.
import type { EncodedPacket } from 'mediabunny';
import { breathe } from '../workers/breathe.js';
import { DamageError } from './bitstream/bits.js';
import type { Sequence, StreamFacts } from './bitstream/facts.js';
import { SAME_TIME, type Frame, type FrameRequest } from './clip.js';
import { TrackedDecoder } from './tracked-decoder.js';
import { VERIFIED, anyShowsBefore, findKeyBefore, type VideoTrack } from './video-track.js';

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
  let tracked: TrackedDecoder | null = null;
  let [keyTime, keyTimeBefore] = [-Infinity, -Infinity];
  async function* finish(): AsyncGenerator<Frame> {
    if (!tracked) return;
    const ending = tracked;
    await survives(() => ending.decoder.flush());
    yield* ending.frames();
    ending.close();
    tracked = null;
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
        if (tracked && formatOf(tracked.sequence) !== formatOf(facts.sequence!)) yield* finish();
        if (!tracked && intact) tracked = await TrackedDecoder.open(track, current, facts.sequence!, approximate);
      }
      if (!tracked) continue;

      const active: TrackedDecoder = tracked;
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
    tracked?.close();
  }
}
