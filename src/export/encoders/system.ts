// HEVC or H.264 by the command line's ffmpeg. It only encodes: its packets come back as they are made, to be muxed like
// any others.
import { EncodedPacket } from 'mediabunny';
import { InputError } from '../../errors.js';
import { readContainer } from '../../media/containers/read-container.js';
import { StreamReader } from '../../media/containers/stream-reader.js';
import { ArrivingBytes } from '../../media/live/arriving-bytes.js';
import { bytesOf } from '../../media/io/source.js';
import { formatsOf } from '../../media/video/format.js';
import { intoPackedBytes } from '../../picture/picture.js';
import { Appender } from '../containers/appender.js';
import { ENCODER_INPUT, type OutputEnvironment, type SystemEncoding } from '../environment.js';
import type { Emit, Encoder, Timing } from './encoder.js';

export async function createSystemEncoder(
  settings: SystemEncoding,
  env: OutputEnvironment,
  emit: Emit,
): Promise<Encoder> {
  const pipe = new StreamReader(await bytesOf(await env.startEncoder(settings)).stream(0, Infinity));
  const out = new Appender(env.write, ENCODER_INPUT);
  /** By frame number, of those that have not come back yet. */
  const timings = new Map<number, Timing>();
  let count = 0;

  async function takePackets(): Promise<void> {
    const bytes = new ArrivingBytes(() => pipe.next());
    // If ffmpeg has failed, its own words say more.
    const { tracks } = await readContainer(bytes).catch((error) =>
      env.finishEncoder().then(() => Promise.reject(error)),
    );
    const stream = tracks[0].video!();
    bytes.isHeld = false;
    const { facts, description } = formatsOf(stream.descriptions)(0);
    // `hvc1` says that the parameter sets are all in the header, which Apple's players ask for.
    const config = {
      codec: facts.sequence!.codecString.replace('hev1', 'hvc1'),
      description: description.configRecord!.slice(),
    };
    let origin: number | undefined;
    for await (const { read, isKey, time: timestamp } of stream.packets(stream.start)) {
      const data = (await read()).slice();
      origin ??= timestamp;
      const number = Math.round(((timestamp - origin) * settings.frameRate[0]) / settings.frameRate[1]);
      const { time, duration } = timings.get(number)!;
      timings.delete(number);
      await emit(new EncodedPacket(data, isKey ? 'key' : 'delta', time, duration), config);
    }
  }

  // Once its packets are not taken, ffmpeg takes no more frames, and a write would wait for ever.
  let failure: Error | undefined;
  let interrupt: (error: Error) => void = () => {};
  const taking = takePackets();
  taking.catch((error: Error) => interrupt((failure = error)));
  const unlessFailed = (work: Promise<void>) =>
    new Promise<void>((resolve, reject) => {
      interrupt = reject;
      work.then(resolve, reject);
      if (failure) reject(failure);
    });

  return {
    encode(picture, timing) {
      timings.set(count++, timing);
      return unlessFailed(out.write(intoPackedBytes(picture)));
    },
    async flush() {
      await unlessFailed(out.flush().then(() => env.finishEncoder()));
      await taking;
      if (timings.size > 0)
        throw new InputError(
          'encoder-failed',
          `ffmpeg encoded only ${count - timings.size} of ${count} frames. Try another codec.`,
        );
    },
  };
}
