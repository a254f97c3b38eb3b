// An audio track's output packets: copied or re-encoded, trimmed to the range, and in output time.
import type { EncodedPacket } from 'mediabunny';
import { cutPacket, type AudioInput } from '../../media/audio/packets.js';
import type { Span } from '../plan/clock.js';
import type { KeptAudio } from '../plan/contents.js';
import { isMatroska } from '../plan/formats.js';
import type { VideoPlan } from '../plan/video.js';
import type { Warn } from '../report.js';
import type { LoadedAudio } from '../workarounds/amending.js';
import { outputCodec, reencode } from './reencode.js';
import { withoutGaps } from './silence.js';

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

async function* copy({ config }: AudioInput, packets: AsyncGenerator<EncodedPacket>): LoadedAudio['packets'] {
  for await (const packet of packets) yield { packet, config };
}

export function carryAudio(track: KeptAudio, audio: AudioInput, plan: VideoPlan, warn: Warn): LoadedAudio {
  const trimmed = shifted(audio, plan.clock.span);
  const packets = track.target
    ? reencode(track, audio, trimmed, warn)
    : copy(audio, isMatroska(plan.container) ? trimmed : withoutGaps(audio, trimmed));
  return { ...track, codec: outputCodec(track, audio), packets };
}
