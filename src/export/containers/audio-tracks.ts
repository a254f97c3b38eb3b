// Carries audio into the output, in step with the video.
import { AudioSampleSource, EncodedAudioPacketSource, type Output } from 'mediabunny';
import type { AudioReader } from '../../media/audio/audio-reader.js';
import { OPUS_SAMPLE_RATE, type AudioPlan } from '../plan/audio.js';
import type { AudioSpan } from '../plan/clock.js';

/** Each step writes one packet, and yields the output time that it reached. */
type Carrier = AsyncGenerator<number>;

const OPUS_BITS_A_CHANNEL = 96000;

async function* copy(reader: AudioReader, source: EncodedAudioPacketSource, { start, end, shift }: AudioSpan): Carrier {
  for await (const packet of reader.packets(start, end)) {
    await source.add(packet.clone({ timestamp: packet.timestamp - shift }), { decoderConfig: reader.config });
    yield packet.timestamp - shift;
  }
  source.close();
}

async function* reencode(reader: AudioReader, source: AudioSampleSource, { start, end, shift }: AudioSpan): Carrier {
  for await (const decoded of reader.samples(Math.max(start, shift), end)) {
    const [sample, time] = [decoded.whole.trim(decoded.first, decoded.last), Math.max(decoded.time - shift, 0)];
    decoded.whole.close();
    sample.setTimestamp(time);
    await source.add(sample);
    sample.close();
    yield time;
  }
  source.close();
}

export class AudioTracks {
  private readonly carriers: { carrier: Carrier; reached: number }[] = [];

  async add(output: Output, { track: { info, reader }, action }: AudioPlan, span: AudioSpan): Promise<void> {
    if (action === 'drop' || !reader) return;
    const metadata = {
      languageCode: info.language ?? undefined,
      name: info.name ?? undefined,
      disposition: await reader.described.getDisposition(),
    };
    const bitrate = OPUS_BITS_A_CHANNEL * reader.config.numberOfChannels;
    const source =
      action === 'copy'
        ? new EncodedAudioPacketSource(reader.codec)
        : new AudioSampleSource({ codec: 'opus', bitrate, transform: { sampleRate: OPUS_SAMPLE_RATE } });
    output.addAudioTrack(source, metadata);
    const carrier = source instanceof AudioSampleSource ? reencode(reader, source, span) : copy(reader, source, span);
    this.carriers.push({ carrier, reached: -Infinity });
  }

  /** Writes each track up to this output time. */
  async advance(time: number): Promise<void> {
    for (const state of this.carriers) {
      while (state.reached < time) state.reached = (await state.carrier.next()).value ?? Infinity;
    }
  }
}
