// MP4 and MOV cannot hold a gap in a track: many players would close it, and lose sync. So it is filled with silent packets.
import { EncodedPacket } from 'mediabunny';
import { isPcm, pcmFrameBytes, type SoundFormat } from '../../media/audio/packets.js';
import { joinBytes } from '../../media/bytes.js';

const PCM_SILENCE: Partial<Record<string, number>> = { 'pcm-u8': 0x80, ulaw: 0xff, alaw: 0xd5 };

function* silentPcm(format: SoundFormat, from: number, until: number): Generator<EncodedPacket> {
  const { sampleRate } = format.config;
  const count = Math.round((until - from) * sampleRate);
  for (let done = 0; done < count; done += sampleRate) {
    const frames = Math.min(count - done, sampleRate);
    const data = new Uint8Array(frames * pcmFrameBytes(format)).fill(PCM_SILENCE[format.codec] ?? 0);
    yield new EncodedPacket(data, 'key', from + done / sampleRate, frames / sampleRate);
  }
}

/** By channel configuration, the ids of its elements: 0 is a channel, 1 a pair and 3 the LFE (ISO/IEC 14496-3, 4.4.2). */
const AAC_ELEMENTS = [[], [0], [1], [0, 1], [0, 1, 0], [0, 1, 1], [0, 1, 1, 3], [0, 1, 1, 1, 3]];
/** Low complexity, and the two kinds of HE-AAC that build on it. */
const AAC_OBJECT_TYPES = [2, 5, 29];
/** A gain, a long window with no bands, and no tools. */
const EMPTY_CHANNEL = '0'.repeat(22);
const ADTS_BYTES = 7;

/** Null where we cannot make one. Without a description, each packet has an ADTS header. */
function silentAac({ config }: SoundFormat, before: Uint8Array): Uint8Array | null {
  const header = config.description as Uint8Array | undefined;
  const [objectType, configuration] = header
    ? [header[0] >> 3, (header[1] >> 3) & 15]
    : [(before[2] >> 6) + 1, ((before[2] & 1) << 2) | (before[3] >> 6)];
  const ids = AAC_ELEMENTS[configuration];
  if (!ids?.length || !AAC_OBJECT_TYPES.includes(objectType)) return null;
  const binary = (value: number, digits: number) => value.toString(2).padStart(digits, '0');
  const elements = ids.map((id, i) => {
    const instance = ids.slice(0, i).filter((earlier) => earlier === id).length;
    return binary(id, 3) + binary(instance, 4) + (id === 1 ? `0${EMPTY_CHANNEL}${EMPTY_CHANNEL}` : EMPTY_CHANNEL);
  });
  const frame = `${elements.join('')}111`.match(/.{1,8}/g)!.map((bits) => parseInt(bits.padEnd(8, '0'), 2));
  if (header) return Uint8Array.from(frame);
  const length = ADTS_BYTES + frame.length;
  return joinBytes(
    [before[0], before[1] | 1, before[2], before[3] & 0xfc, length >> 3, (length << 5) | 0x1f, 0xfc],
    frame,
  );
}

function* silence(format: SoundFormat, before: EncodedPacket, until: number): Generator<EncodedPacket> {
  const { timestamp, duration } = before;
  if (isPcm(format.codec)) return yield* silentPcm(format, timestamp + duration, until);
  const data = format.codec === 'aac' ? silentAac(format, before.data) : null;
  // Any other packet is said to last until the next.
  for (let i = 1; data && timestamp + (i + 0.5) * duration < until; i++)
    yield new EncodedPacket(data, 'key', timestamp + i * duration, duration);
}

export async function* withoutGaps(
  format: SoundFormat,
  packets: AsyncGenerator<EncodedPacket>,
): AsyncGenerator<EncodedPacket> {
  let before: EncodedPacket | undefined;
  for await (const packet of packets) {
    if (before && packet.timestamp > before.timestamp + before.duration + 0.5 / format.config.sampleRate)
      yield* silence(format, before, packet.timestamp);
    yield (before = packet);
  }
}
