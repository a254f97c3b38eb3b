// HEVC by the command line's ffmpeg. It only encodes: its packets come back here, to be muxed like any others.
import { EncodedPacket, EncodedPacketSink } from 'mediabunny';
import { packedBytes } from '../../picture/picture.js';
import { InputError } from '../../errors.js';
import { hevcType } from '../../media/bitstream/hevc.js';
import { splitNals } from '../../media/bitstream/nal.js';
import { createInput } from '../../media/demuxer.js';
import { bytesOf } from '../../media/source.js';
import { Appender } from '../appender.js';
import { bigEndian, joinBytes } from '../bytes.js';
import { masteringBytes, type Hdr10 } from '../hdr10.js';
import { ENCODER_INPUT, type HevcSettings, type Host } from '../job.js';
import type { Emit, Encoder, Timing } from './encoder.js';

/** Televisions read HDR10 from the stream, not from the container, so it goes before each key frame's first slice. */
function withHdr10(packet: Uint8Array, hdr10: Hdr10): Uint8Array {
  const sei = [39 << 1, 1];
  for (const byte of [
    137,
    24,
    ...masteringBytes(hdr10, 'gbr'),
    144,
    4,
    ...bigEndian(2, hdr10.maxCll, hdr10.maxFall),
    0x80,
  ]) {
    if (byte <= 3 && sei.at(-1) === 0 && sei.at(-2) === 0) sei.push(3);
    sei.push(byte);
  }
  const at = splitNals(packet, 4).find((nal) => hevcType(nal) < 32)!.byteOffset - packet.byteOffset - 4;
  return joinBytes(packet.subarray(0, at), bigEndian(4, sei.length), sei, packet.subarray(at));
}

export async function createSystemHevcEncoder(settings: HevcSettings, host: Host, emit: Emit): Promise<Encoder> {
  await host.startEncoder!(settings);
  const out = new Appender(host, ENCODER_INPUT);
  const timings: Timing[] = [];
  return {
    encode(picture, timing) {
      timings.push(timing);
      return out.write(packedBytes(picture));
    },
    async flush(hdr10) {
      await out.flush();
      const input = createInput(bytesOf(await host.finishEncoder!()), { skip: 0, patches: [] });
      const track = (await input.getPrimaryVideoTrack())!;
      const config = (await track.getDecoderConfig())!;
      let origin: number | undefined;
      let count = 0;
      for await (const { data, type, timestamp } of new EncodedPacketSink(track).packets()) {
        origin ??= timestamp;
        const { time, duration } =
          timings[Math.round(((timestamp - origin) * settings.frameRate[0]) / settings.frameRate[1])];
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
