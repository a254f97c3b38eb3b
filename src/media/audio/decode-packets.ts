import type { AudioSample, EncodedPacket } from 'mediabunny';
import { Condition } from '../../workers/condition.js';
import { createPacketDecoder, isDecodedByBrowser, loadDecoder, type PacketDecoder } from './packet-decoder.js';
import type { AudioRun, DecodableAudio } from './packets.js';
import { mustConvertToCopy, planesOf } from './planes.js';

export interface Samples {
  /** Seconds. */
  readonly time: number;
  readonly sampleRate: number;
  readonly planes: Float32Array<ArrayBuffer>[];
}

const MAX_QUEUED_PACKETS = 4;
/** Less than a sample at any rate. */
const SAME_SAMPLE_SECONDS = 1e-6;

/**
 * One decoder, until it fails. Some decoders ignore gaps in the timestamps and others keep them, so the packets are
 * given contiguous timestamps, and the gaps are restored in the output.
 */
class DecoderRun {
  hasFailed = false;
  private isClosed = false;
  private decoder!: PacketDecoder;
  private readonly progress = new Condition();
  private readonly decoded: Samples[] = [];
  /** Seconds of input and output so far. */
  private inputSeconds = 0;
  private outputSeconds: number | undefined;
  /** The offset that restores the original timestamps, from each input time on. */
  private readonly offsets: { from: number; offset: number }[] = [];
  private end = 0;

  constructor(private readonly audio: DecodableAudio) {}

  async start(): Promise<this> {
    const fail = () => {
      this.hasFailed = true;
      this.progress.notify();
    };
    this.decoder = await createPacketDecoder(this.audio.described, (sample) => this.take(sample), fail);
    this.decoder.onDequeue = this.progress.notify;
    return this;
  }

  private take(sample: AudioSample): void {
    const { sampleRate, duration } = sample;
    // The first sample can start late, because the decoder drops its priming.
    const at = this.outputSeconds ?? sample.timestamp;
    this.outputSeconds = at + duration;
    while (this.offsets[1]?.from <= at + duration / 2) this.offsets.shift();
    const planes = planesOf(sample, isDecodedByBrowser(this.audio) && mustConvertToCopy(this.audio.codec));
    if (!this.hasFailed) this.decoded.push({ time: at + this.offsets[0].offset, sampleRate, planes });
    sample.close();
  }

  async decode(packet: EncodedPacket): Promise<Samples[]> {
    const offset = packet.timestamp - this.inputSeconds;
    if (Math.abs(offset - (this.offsets.at(-1)?.offset ?? Infinity)) >= SAME_SAMPLE_SECONDS)
      this.offsets.push({ from: this.inputSeconds, offset });
    this.end = packet.timestamp + packet.duration;
    if (!this.hasFailed) this.decoder.decode(packet.clone({ timestamp: this.inputSeconds }));
    this.inputSeconds += packet.duration;
    await this.progress.until(() => this.hasFailed || this.decoder.getDecodeQueueSize() <= MAX_QUEUED_PACKETS);
    // The last sample is held back, because it may need trimming.
    return this.decoded.splice(0, this.decoded.length - 1);
  }

  close(): void {
    if (!this.isClosed) this.decoder.close();
    this.isClosed = true;
  }

  async finish(): Promise<Samples[]> {
    if (!this.hasFailed) await this.decoder.flush().catch(() => (this.hasFailed = true));
    this.close();
    return this.decoded.splice(0).map(({ time, sampleRate, planes }) => {
      const count = Math.max(Math.round((this.end - time) * sampleRate), 0);
      return { time, sampleRate, planes: planes.map((plane) => plane.subarray(0, count)) };
    });
  }
}

/** After an error, decoding continues with a new decoder, which leaves a gap. */
export async function* decodePackets(audio: AudioRun, onFailure: (time: number) => void): AsyncGenerator<Samples> {
  await loadDecoder(audio);
  let run = await new DecoderRun(audio).start();
  let time = 0;
  try {
    for await (const packet of audio.packets) {
      time = packet.timestamp;
      yield* await run.decode(packet);
      if (!run.hasFailed) continue;
      onFailure(time);
      yield* await run.finish();
      run = await new DecoderRun(audio).start();
    }
    yield* await run.finish();
    if (run.hasFailed) onFailure(time);
  } finally {
    run.close();
  }
}

export async function* decodeRuns(
  runs: AsyncGenerator<AudioRun>,
  onFailure: (time: number) => void,
): AsyncGenerator<Samples> {
  for await (const run of runs) yield* decodePackets(run, onFailure);
}
