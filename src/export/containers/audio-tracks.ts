// Carries audio into the output, in step with the video.
import {
  AudioSampleSink,
  AudioSampleSource,
  EncodedAudioPacketSource,
  EncodedPacket,
  EncodedPacketSink,
} from 'mediabunny';
import type { InputAudioTrack, Output } from 'mediabunny';
import { clamp } from '../../color/vector.js';
import { OPUS_SAMPLE_RATE, type AudioPlan } from '../plan/audio.js';
import type { AudioSpan } from '../plan/clock.js';

/** Each step writes one packet, and yields the output time that it reached. */
type Carrier = AsyncGenerator<number>;

const OPUS_BITS_A_CHANNEL = 96000;

/** The nearest place to this many seconds into `count` samples. */
const sampleAt = (seconds: number, sampleRate: number, count: number) =>
  clamp(Math.round(seconds * sampleRate), 0, count);

/** PCM can be cut at any sample, which spares it an edit list. */
function cutPcm(
  packet: EncodedPacket,
  frameBytes: number,
  sampleRate: number,
  { start, end }: AudioSpan,
): EncodedPacket {
  const count = packet.data.length / frameBytes;
  const [from, to] = [start, end].map((time) => sampleAt(time - packet.timestamp, sampleRate, count));
  const data = packet.data.subarray(from * frameBytes, to * frameBytes);
  return new EncodedPacket(data, 'key', packet.timestamp + from / sampleRate, (to - from) / sampleRate);
}

async function* copy(track: InputAudioTrack, source: EncodedAudioPacketSource, span: AudioSpan): Carrier {
  const sink = new EncodedPacketSink(track);
  const decoderConfig = (await track.getDecoderConfig())!;
  const pcmBits = Number(/^pcm-\w(\d+)/.exec(decoderConfig.codec)?.[1]);
  const preRoll = pcmBits ? 0 : ((await track.getPreRollDuration()) ?? 0);
  const first = span.start > -Infinity ? await sink.getPacket(span.start - preRoll) : null;
  for await (const whole of sink.packets(first ?? undefined)) {
    if (whole.timestamp >= span.end) break;
    const packet = pcmBits
      ? cutPcm(whole, (pcmBits / 8) * decoderConfig.numberOfChannels, decoderConfig.sampleRate, span)
      : whole;
    if (packet.data.length === 0) continue;
    await source.add(packet.clone({ timestamp: packet.timestamp - span.shift }), { decoderConfig });
    yield packet.timestamp - span.shift;
  }
  source.close();
}

async function* reencode(track: InputAudioTrack, source: AudioSampleSource, { start, end, shift }: AudioSpan): Carrier {
  const begin = Math.max(start, shift);
  for await (const whole of new AudioSampleSink(track).samples(begin, end)) {
    const [from, to] = [begin, end].map((time) =>
      sampleAt(time - whole.timestamp, whole.sampleRate, whole.numberOfFrames),
    );
    const time = Math.max(whole.timestamp + from / whole.sampleRate - shift, 0);
    if (to > from) {
      const sample = whole.trim(from, to);
      sample.setTimestamp(time);
      await source.add(sample);
      sample.close();
    }
    whole.close();
    yield time;
  }
  source.close();
}

export class AudioTracks {
  private readonly carriers: { carrier: Carrier; reached: number }[] = [];

  async add(output: Output, { track, action }: AudioPlan, span: AudioSpan): Promise<void> {
    if (action === 'drop') return;
    const metadata = {
      languageCode: await track.getLanguageCode(),
      name: (await track.getName()) ?? undefined,
      disposition: await track.getDisposition(),
    };
    const bitrate = OPUS_BITS_A_CHANNEL * (await track.getNumberOfChannels());
    const source =
      action === 'copy'
        ? new EncodedAudioPacketSource((await track.getCodec())!)
        : new AudioSampleSource({ codec: 'opus', bitrate, transform: { sampleRate: OPUS_SAMPLE_RATE } });
    output.addAudioTrack(source, metadata);
    const carrier = source instanceof AudioSampleSource ? reencode(track, source, span) : copy(track, source, span);
    this.carriers.push({ carrier, reached: -Infinity });
  }

  /** Writes each track up to this output time. */
  async advance(time: number): Promise<void> {
    for (const state of this.carriers) {
      while (state.reached < time) state.reached = (await state.carrier.next()).value ?? Infinity;
    }
  }
}
