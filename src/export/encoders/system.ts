// HEVC or H.264 by the command line's ffmpeg. It only encodes: its packets come back here, to be muxed like any others.
import { EncodedPacket } from 'mediabunny';
import { InputError } from '../../errors.js';
import { cached } from '../../media/block-cache.js';
import { readContainer } from '../../media/containers/read-container.js';
import { bytesOf } from '../../media/source.js';
import { formatsOf } from '../../media/video/format.js';
import { packedBytes } from '../../picture/picture.js';
import { Appender } from '../containers/appender.js';
import { ENCODER_INPUT, type OutputHost, type SystemEncoding } from '../host.js';
import type { Emit, Encoder, Timing } from './encoder.js';

export async function createSystemEncoder(settings: SystemEncoding, host: OutputHost, emit: Emit): Promise<Encoder> {
  await host.startEncoder(settings);
  const out = new Appender(host.write, ENCODER_INPUT);
  const timings: Timing[] = [];
  return {
    encode(picture, timing) {
      timings.push(timing);
      return out.write(packedBytes(picture));
    },
    async flush() {
      await out.flush();
      const stream = (await readContainer(cached(bytesOf(await host.finishEncoder())))).tracks[0].video!();
      const { facts, description } = formatsOf(stream.descriptions)(0);
      // `hvc1` says that the parameter sets are all in the header, which Apple's players ask for.
      const config = {
        codec: facts.sequence!.codecString.replace('hev1', 'hvc1'),
        description: description.configRecord!.slice(),
      };
      let origin: number | undefined;
      let count = 0;
      for await (const { read, isKey, time: timestamp } of stream.packets(stream.start)) {
        const data = await read();
        origin ??= timestamp;
        const frameNumber = Math.round(((timestamp - origin) * settings.frameRate[0]) / settings.frameRate[1]);
        const { time, duration } = timings[frameNumber];
        await emit(new EncodedPacket(data, isKey ? 'key' : 'delta', time, duration), config);
        count++;
      }
      if (count !== timings.length)
        throw new InputError(`ffmpeg encoded ${count} of ${timings.length} frames. Try another codec.`);
    },
  };
}
