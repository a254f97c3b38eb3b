// An audio track's output packets: copied or re-encoded, trimmed to the range, and in output time.
import type { AudioCodec, EncodedPacket } from 'mediabunny';
import { cutPacket, type AudioInput } from '../../media/audio/packets.js';
import type { Span } from '../plan/clock.js';
import type { KeptAudio } from '../plan/contents.js';
import { isMatroska } from '../plan/formats.js';
import type { VideoPlan } from '../plan/video.js';
import type { Warn } from '../report.js';
import { outputCodec, reencode, type CodedAudio } from './reencode.js';
import { withoutGaps } from './silence.js';

export interface CarriedAudio {
  readonly codec: AudioCodec;
  readonly packets: AsyncGenerator<CodedAudio>;
}

/** Makes a timestamp halfway between two samples always round the same way. */
const NUDGE_SAMPLES = 0.01;

async function* shifted(audio: AudioInput, { start, end, shift }: Span): AsyncGenerator<EncodedPacket> {
  const { sampleRate } = audio.config;
  for await (const stored of audio.packets(start, end)) {
    const timestamp = Math.round((stored.timestamp - shift) * sampleRate + NUDGE_SAMPLES) / sampleRate;
    // Mediabunny holds a Matroska cluster in memory until every track has a key packet, and TrueHD has few.
    const packet = cutPacket(audio, stored.clone({ timestamp, type: 'key' }), 0, Infinity);
    if (packet.data.length > 0) yield packet;
  }
}

async function* copy({ config }: AudioInput, packets: AsyncGenerator<EncodedPacket>): AsyncGenerator<CodedAudio> {
  for await (const packet of packets) yield { packet, config };
}

export function carryAudio(
  track: KeptAudio,
  audio: AudioInput,
  { container, clock }: Pick<VideoPlan, 'container' | 'clock'>,
  warn: Warn,
): CarriedAudio {
  const codec = outputCodec(track, audio);
  const packets = shifted(audio, clock.span);
  if (track.target) return { codec, packets: reencode(track, audio, packets, warn) };
  return { codec, packets: copy(audio, isMatroska(container) ? packets : withoutGaps(audio, packets)) };
}
