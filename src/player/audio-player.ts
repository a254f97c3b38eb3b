// Plays a clip's audio from a given time, and tells what time is being heard.
import type { RemoteClip } from '../media/clip/remote-clip.js';

const SCHEDULED_SECONDS = 0.6;
/** Container timestamps are rounded. Chunks that nearly touch are made to, or each joint would click. */
const SEAM_SECONDS = 0.005;

/** An output timestamp is of sound that has left the speakers, so it cannot be later than now. */
const MAX_AHEAD_MS = 50;
const MAX_LATENCY_SECONDS = 1;

let context: AudioContext | undefined;
let hasFalseTimestamps = false;

/** The audio clock's time at the speakers. WebKit's timestamps run at twice the speed, which would freeze the picture. */
function heardAt(audio: AudioContext): number {
  const { contextTime = 0, performanceTime = 0 } = audio.getOutputTimestamp();
  const ageMs = performance.now() - performanceTime;
  hasFalseTimestamps ||= ageMs < -MAX_AHEAD_MS;
  const heard = contextTime + ageMs / 1000;
  const isAudio = contextTime > 0 && !hasFalseTimestamps && Math.abs(heard - audio.currentTime) < MAX_LATENCY_SECONDS;
  return isAudio ? heard : audio.currentTime - (audio.outputLatency || 0);
}

export class AudioPlayer {
  /** `offset` is the audio clock less the clip's. */
  private playing: { readonly output: GainNode; readonly offset: number } | null = null;
  private session = 0;

  constructor(private readonly clip: RemoteClip) {}

  /** `clipTime` is asked once the device is ready, which can take a while. */
  start(clipTime: () => number): void {
    this.stop();
    // Audio that fails to decode stops the sound, not the picture.
    this.schedule(clipTime, this.session).catch(() => {});
  }

  private async schedule(clipTime: () => number, session: number): Promise<void> {
    const audio = (context ??= new AudioContext());
    await audio.resume();
    if (session !== this.session) return;
    const output = new GainNode(audio);
    output.connect(audio.destination);
    const offset = heardAt(audio) - clipTime();
    this.playing = { output, offset };
    let end = 0;
    for await (const { time, sampleRate, channels } of this.clip.audio(clipTime())) {
      if (session !== this.session) return;
      const buffer = new AudioBuffer({ length: channels[0].length, numberOfChannels: channels.length, sampleRate });
      channels.forEach((channel, i) => buffer.copyToChannel(channel, i));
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

  /** The clip's time at the speakers, or null when nothing plays. */
  get time(): number | null {
    return this.playing && context?.state === 'running' ? heardAt(context) - this.playing.offset : null;
  }

  stop(): void {
    this.session++;
    this.playing?.output.disconnect();
    this.playing = null;
  }
}
