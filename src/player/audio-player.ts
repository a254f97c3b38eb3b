// Plays a clip's audio, and reports the clip time at the speakers.
import type { RemoteClip } from '../media/clip/remote-clip.js';

const SCHEDULED_SECONDS = 0.6;
/** A player resyncs its clock to the audio when they differ by more than this. */
export const MAX_DRIFT_SECONDS = 0.02;
/** Container timestamps are rounded. Chunks this close are joined exactly, to avoid clicks. */
const SEAM_SECONDS = 0.005;

/** An output timestamp describes audio that has been played, so one this far in the future is wrong. */
const MAX_AHEAD_MS = 50;
const MAX_LATENCY_SECONDS = 1;

let context: AudioContext | undefined;
let hasBadTimestamps = false;

/** The context time at the speakers. WebKit's output timestamps run at double speed, which would freeze the video. */
function outputTime(audio: AudioContext): number {
  const { contextTime = 0, performanceTime = 0 } = audio.getOutputTimestamp();
  const ageMs = performance.now() - performanceTime;
  hasBadTimestamps ||= ageMs < -MAX_AHEAD_MS;
  const output = contextTime + ageMs / 1000;
  const isValid = contextTime > 0 && !hasBadTimestamps && Math.abs(output - audio.currentTime) < MAX_LATENCY_SECONDS;
  return isValid ? output : audio.currentTime - (audio.outputLatency || 0);
}

export class AudioPlayer {
  /** `offset` is context time minus clip time. */
  private playing: { readonly output: GainNode; readonly offset: number } | null = null;
  private session = 0;
  private isAudible = false;

  /** @param clipTime Called once the audio device is ready, which can take a while. */
  constructor(
    private readonly clip: RemoteClip,
    private readonly clipTime: () => number,
  ) {}

  setAudible(on: boolean): void {
    if (on === this.isAudible) return;
    this.isAudible = on;
    this.session++;
    this.playing?.output.disconnect();
    this.playing = null;
    // A decoding error stops the audio, but not the video.
    if (on) this.schedule(this.session).catch(() => {});
  }

  private async schedule(session: number): Promise<void> {
    const audio = (context ??= new AudioContext());
    await audio.resume();
    if (session !== this.session) return;
    const output = new GainNode(audio);
    output.connect(audio.destination);
    const offset = outputTime(audio) - this.clipTime();
    this.playing = { output, offset };
    let end = 0;
    for await (const { time, sampleRate, planes } of this.clip.audio(this.clipTime())) {
      if (session !== this.session) return;
      const buffer = new AudioBuffer({ length: planes[0].length, numberOfChannels: planes.length, sampleRate });
      planes.forEach((plane, i) => buffer.copyToChannel(plane, i));
      const at = Math.abs(time + offset - end) < SEAM_SECONDS ? end : time + offset;
      end = at + buffer.duration;
      if (end <= audio.currentTime) continue;
      const source = new AudioBufferSourceNode(audio, { buffer });
      source.connect(output);
      source.start(Math.max(at, audio.currentTime), Math.max(audio.currentTime - at, 0));
      while (session === this.session && end - audio.currentTime > SCHEDULED_SECONDS)
        await new Promise((resolve) => setTimeout(resolve, 100));
      if (session !== this.session) return;
    }
  }

  /** The clip time at the speakers, or null when nothing is playing. */
  get time(): number | null {
    return this.playing && context?.state === 'running' ? outputTime(context) - this.playing.offset : null;
  }
}
