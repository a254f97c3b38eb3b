// Prepares decoded audio for an encoder: continuous from time 0, at one sample rate, in the output's channel layout.
import type { Samples } from '../../media/audio/decode-packets.js';
import { defaultSpeakers, type Speaker } from '../../media/audio/speakers.js';
import type { AudioCoding } from '../plan/audio.js';
import { Resampler } from '../workarounds/resampler.js';

type Planes = readonly Float32Array[];

/** Where a channel is mixed if the output lacks its speaker, at half power into each. */
const DOWNMIX_TO: Record<Speaker, Speaker[]> = {
  L: ['C'],
  R: ['C'],
  C: ['L', 'R'],
  LFE: [],
  Ls: ['L'],
  Rs: ['R'],
  Lb: ['Ls'],
  Rb: ['Rs'],
  Cs: ['Lb', 'Rb'],
  Lc: ['L', 'C'],
  Rc: ['R', 'C'],
};

function gainOf(from: Speaker, to: Speaker, all: readonly Speaker[]): number {
  if (all.includes(from)) return Number(from === to);
  return Math.SQRT1_2 * DOWNMIX_TO[from].reduce((sum, other) => sum + gainOf(other, to, all), 0);
}

export function mixed(planes: Planes, speakers: AudioCoding['speakers'], channels: number): Planes {
  const silence = () => new Float32Array(planes[0].length);
  // A broadcast can switch between stereo and surround mid-stream.
  const from = speakers?.from.length === planes.length ? speakers.from : defaultSpeakers(planes.length);
  const to = speakers?.to ?? (planes.length === channels ? null : defaultSpeakers(channels));
  if (!from || !to) return Array.from({ length: channels }, (_, i) => planes[i] ?? silence());
  const rows = to.map((speaker) => from.map((one) => gainOf(one, speaker, to)));
  const loudest = speakers?.keepsHeadroom ? Math.max(1, ...rows.map((row) => row.reduce((a, b) => a + b))) : 1;
  return rows.map((row) => {
    const gains = row.map((gain) => gain / loudest);
    if (gains.filter(Boolean).length === 1 && gains.includes(1)) return planes[gains.indexOf(1)];
    const sum = silence();
    gains.forEach((gain, i) => gain && planes[i].forEach((value, at) => (sum[at] += gain * value)));
    return sum;
  });
}

/** Tolerance for the rounding of a decoder's first timestamp. */
const MAX_SLIP_SAMPLES = 2;

export class Arranger {
  seconds = 0;
  private rate: number;
  private resamplers: Resampler[] = [];

  constructor(
    private readonly channels: number,
    private readonly sampleRate: number,
  ) {
    this.rate = sampleRate;
  }

  private resampled(planes: Planes): Planes {
    this.seconds += planes[0].length / this.rate;
    return this.rate === this.sampleRate ? planes : planes.map((plane, i) => this.resamplers[i].next(plane));
  }

  /** Fills gaps with silence, and trims overlaps. */
  *add({ time, sampleRate, planes }: Omit<Samples, 'planes'> & { planes: Planes }): Generator<Planes> {
    if (sampleRate !== this.rate) {
      yield* this.finish();
      this.rate = sampleRate;
      if (sampleRate !== this.sampleRate)
        this.resamplers = planes.map(() => new Resampler(sampleRate, this.sampleRate));
    }
    const offset = Math.round((time - this.seconds) * sampleRate);
    const gap = this.seconds > 0 && Math.abs(offset) <= MAX_SLIP_SAMPLES ? 0 : offset;
    for (let left = gap; left > 0; left -= sampleRate)
      yield this.resampled(new Array<Float32Array>(this.channels).fill(new Float32Array(Math.min(left, sampleRate))));
    if (-gap < planes[0].length) yield this.resampled(planes.map((plane) => plane.subarray(Math.max(-gap, 0))));
  }

  *finish(): Generator<Planes> {
    if (this.resamplers.length > 0) yield this.resamplers.splice(0).map((resampler) => resampler.next());
  }
}
