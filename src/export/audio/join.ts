import type { Samples } from '../../media/audio/decode-packets.js';
import { Arranger } from './arrange.js';

async function* continuous(track: AsyncGenerator<Samples>, sampleRate: number): AsyncGenerator<Float32Array> {
  const arranger = new Arranger(1, sampleRate);
  for await (const samples of track)
    for (const [plane] of arranger.add({ ...samples, planes: samples.planes.slice(0, 1) })) yield plane;
  for (const [plane] of arranger.finish()) yield plane;
}

/** Makes each mono track a channel, from time 0. A track is silent wherever it has no samples. */
export async function* joinChannels(
  tracks: readonly AsyncGenerator<Samples>[],
  sampleRate: number,
): AsyncGenerator<Samples> {
  const channels = tracks.map((track) => continuous(track, sampleRate));
  /** What is left of each channel's latest part. Undefined after its end. */
  const rests: (Float32Array | undefined)[] = tracks.map(() => new Float32Array());
  for (let done = 0; ;) {
    for (const [i, channel] of channels.entries())
      while (rests[i]?.length === 0) rests[i] = (await channel.next()).value;
    const count = Math.min(...rests.map((rest) => rest?.length ?? Infinity));
    if (count === Infinity) return;
    const planes = rests.map((rest) => rest?.slice(0, count) ?? new Float32Array(count));
    rests.forEach((rest, i) => (rests[i] = rest?.subarray(count)));
    yield { time: done / sampleRate, sampleRate, planes };
    done += count;
  }
}
