// HEVC by the command line's ffmpeg. It only encodes: its packets come back here, to be muxed like any others.
import { EncodedPacket, EncodedPacketSink } from 'mediabunny';
import { InputError } from '../../errors.js';
import { createInput } from '../../media/demuxer.js';
import { bytesOf } from '../../media/source.js';
import { packedBytes } from '../../picture/picture.js';
import { Appender } from '../containers/appender.js';
import { ENCODER_INPUT, type HevcSettings, type OutputHost } from '../host.js';
import type { Emit, Encoder, Timing } from './encoder.js';
import { withHdr10 } from './hdr10-sei.js';

export async function createSystemHevcEncoder(settings: HevcSettings, host: OutputHost, emit: Emit): Promise<Encoder> {
  await host.startEncoder(settings);
  const out = new Appender(host.write, ENCODER_INPUT);
  const timings: Timing[] = [];
  return {
    encode(picture, timing) {
      timings.push(timing);
      return out.write(packedBytes(picture));
    },
    async flush(hdr10) {
      await out.flush();
      const input = createInput(bytesOf(await host.finishEncoder()), { skip: 0, patches: [] });
      const track = (await input.getPrimaryVideoTrack())!;
      const config = (await track.getDecoderConfig())!;
      let origin: number | undefined;
      let count = 0;
      for await (const { data, type, timestamp } of new EncodedPacketSink(track).packets()) {
        origin ??= timestamp;
        const frameNumber = Math.round(((timestamp - origin) * settings.frameRate[0]) / settings.frameRate[1]);
        const { time, duration } = timings[frameNumber];
        await emit(
          new EncodedPacket(hdr10 && type === 'key' ? withHdr10(data, hdr10) : data, type, time, duration),
          config,
        );
        count++;
      }
      input.dispose();
      if (count !== timings.length)
        throw new InputError(`ffmpeg encoded ${count} of ${timings.length} frames. Try another codec.`);
    },
  };
}
