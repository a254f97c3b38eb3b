// HEVC or H.264 through the command line's ffmpeg. ffmpeg only encodes: its packets are read back and muxed here.
import { EncodedPacket } from 'mediabunny';
import { LevelTracker } from '../../codecs/hevc/levels.js';
import { InputError } from '../../errors.js';
import { readContainer } from '../../media/containers/read-container.js';
import { StreamReader } from '../../media/containers/stream-reader.js';
import { ArrivingBytes } from '../../media/live/arriving-bytes.js';
import { bytesOf } from '../../media/io/source.js';
import { formatsOf } from '../../media/video/format.js';
import { intoPackedBytes } from '../../picture/picture.js';
import { Appender } from '../containers/appender.js';
import { ENCODER_INPUT, type OutputEnvironment, type SystemEncoding } from '../environment.js';
import type { Timing } from '../plan/clock.js';
import { levelIn, withLevel } from '../workarounds/hevc-level.js';
import type { Emit, Encoder } from './encoder.js';
import { withShortFrames } from './short-frames.js';

export async function createSystemEncoder(
  settings: SystemEncoding,
  env: OutputEnvironment,
  emit: Emit,
): Promise<Encoder> {
  const pipe = new StreamReader(await bytesOf(await env.startEncoder(settings)).stream(0, Infinity));
  const out = new Appender(env.write, ENCODER_INPUT);
  /** The frames in flight, by frame number. */
  const timings = new Map<number, Timing>();
  let count = 0;
  let hevc: { description: Uint8Array; levels: LevelTracker } | undefined;

  async function readPackets(): Promise<void> {
    const bytes = new ArrivingBytes(() => pipe.next());
    // If ffmpeg has failed, its own error is more useful.
    const { tracks } = await readContainer(bytes).catch((error) =>
      env.finishEncoder().then(() => Promise.reject(error)),
    );
    const stream = tracks[0].video!();
    bytes.retainsAll = false;
    const { facts, description } = formatsOf(stream.descriptions)(0);
    // `hvc1` declares that all parameter sets are in the header, which Apple's players require.
    const config = {
      codec: facts.sequence!.codecString.replace('hev1', 'hvc1'),
      description: description.configRecord!.slice(),
    };
    if (settings.codec === 'hevc') {
      // x265 raises its level to fit a cap, which the video may come nowhere near.
      const least = settings.cap && !settings.sendsHeaderFirst ? undefined : levelIn(config.description);
      hevc = { ...config, levels: new LevelTracker(settings, settings.framesPerSecond, least) };
    }
    let origin: number | undefined;
    for await (const { read, isKey, time: timestamp } of stream.packets(stream.start)) {
      const data = (await read()).slice();
      origin ??= timestamp;
      const number = Math.round(((timestamp - origin) * settings.frameRate[0]) / settings.frameRate[1]);
      const { time, duration } = timings.get(number)!;
      timings.delete(number);
      hevc?.levels.add(data.length, duration);
      await emit(new EncodedPacket(data, isKey ? 'key' : 'delta', time, duration), config);
    }
  }

  // If reading packets fails, ffmpeg stops accepting frames, and a write would block forever.
  let failure: Error | undefined;
  let interrupt: (error: Error) => void = () => {};
  const reading = readPackets();
  reading.catch((error: Error) => interrupt((failure = error)));
  const unlessFailed = (work: Promise<void>) =>
    new Promise<void>((resolve, reject) => {
      interrupt = reject;
      work.then(resolve, reject);
      if (failure) reject(failure);
    });

  const plain: Encoder = {
    encode(picture, timing) {
      timings.set(count++, timing);
      return unlessFailed(out.write(intoPackedBytes(picture)));
    },
    async flush() {
      await unlessFailed(out.flush().then(() => env.finishEncoder()));
      await reading;
      if (timings.size === 0) return;
      const message = `ffmpeg encoded only ${count - timings.size} of ${count} frames. Try another codec.`;
      throw new InputError('encoder-failed', message);
    },
    finalDescription: settings.codec === 'hevc' ? () => withLevel(hevc!.description, hevc!.levels.level) : undefined,
  };
  // ffmpeg gets no timestamps, and places key frames by counting.
  return settings.isLivePlaylist ? withShortFrames(plain, 1 / settings.framesPerSecond) : plain;
}
