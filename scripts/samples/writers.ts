// Writes a sample from 10-bit 4:4:4 frames. ffmpeg subsamples them, and encodes the bars, which must be lossless.
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { BufferTarget, EncodedPacket, EncodedVideoPacketSource, Mp4OutputFormat, Output } from 'mediabunny';
import { findFfmpeg } from '../../src/cli/programs.js';
import { Core } from '../../src/codecs/hevc/core.js';
import { HevcEncoder } from '../../src/codecs/hevc/encoder.js';
import type { HevcPacket } from '../../src/codecs/hevc/settings.js';
import { codeSlice } from '../../src/codecs/hevc/slice-coder.js';
import { CHROMATICITIES, D65 } from '../../src/color/primaries.js';
import { masteringBytes } from '../../src/export/plan/hdr10-bytes.js';
import { HEVC_NAL } from '../../src/media/bitstream/hevc.js';
import { SEI, nalOf } from '../../src/media/bitstream/nal.js';
import { bigEndian, joinBytes } from '../../src/bytes/bytes.js';
import { compileAssembly } from '../assemblyscript.js';

export const WIDTH = 1280;
export const HEIGHT = 720;
const RATE = 24;
const QP = 23;

function ffmpeg(frame: Uint16Array, ...args: string[]): Buffer {
  const all = [`-v error -y -f rawvideo -pix_fmt yuv444p10le -s ${WIDTH}x${HEIGHT} -r ${RATE} -i -`, ...args];
  const { status, stdout, stderr } = spawnSync(findFfmpeg()!, all.join(' ').split(' '), {
    input: frame,
    maxBuffer: 2 ** 24,
  });
  if (status !== 0) throw new Error(String(stderr));
  return stdout;
}

/** One second of it. `masterNits` is null for HLG. */
export function writeStill(name: string, masterNits: number | null, frame: Uint16Array): void {
  const mastering = `:master-display=G(8500,39850)B(6550,2300)R(35400,14600)WP(15635,16450)L(${masterNits}0000,1):cll=0`;
  ffmpeg(
    frame,
    `-vf tpad=stop=${RATE - 1}:stop_mode=clone -c:v libx265 -preset slow -tag:v hvc1`,
    `-x265-params log-level=error:info=0:keyint=${RATE}:chromaloc=0:lossless=1${masterNits ? mastering : ''}`,
    `-color_primaries bt2020 -colorspace bt2020nc -color_range tv -color_trc ${masterNits ? 'smpte2084' : 'arib-std-b67'}`,
    `-fflags +bitexact -movflags +faststart public/samples/${name}.mp4`,
  );
}

/** With no MaxCLL, so that the page takes the mastering display's peak. */
function masteringSei(peakNits: number): Uint8Array {
  const payload = masteringBytes(
    { chromaticities: [...CHROMATICITIES.bt2020, ...D65], peakNits, blackNits: 0.0001 },
    'gbr',
  );
  const sei = nalOf(
    [HEVC_NAL.PREFIX_SEI << 1, 1],
    [SEI.MASTERING_DISPLAY_COLOUR_VOLUME, payload.length, ...payload, 0x80],
  );
  return joinBytes(bigEndian(4, sei.length), sei);
}

async function mp4Of(packets: HevcPacket[], description: Uint8Array, masterNits: number | null): Promise<Uint8Array> {
  const output = new Output({ format: new Mp4OutputFormat({ fastStart: 'in-memory' }), target: new BufferTarget() });
  const track = new EncodedVideoPacketSource('hevc');
  output.addVideoTrack(track, { frameRate: RATE });
  await output.start();
  const colorSpace = {
    primaries: 'bt2020',
    transfer: masterNits ? 'pq' : 'hlg',
    matrix: 'bt2020-ncl',
    fullRange: false,
  };
  const decoderConfig = { codec: 'hvc1.2.4.L93.B0', description, codedWidth: WIDTH, codedHeight: HEIGHT, colorSpace };
  for (const { data, isKey, time, duration } of packets) {
    const whole = isKey && masterNits ? joinBytes(masteringSei(masterNits), data) : data;
    await track.add(new EncodedPacket(whole, isKey ? 'key' : 'delta', time, duration), { decoderConfig });
  }
  await output.finalize();
  const file = Buffer.from(output.target.buffer!);
  // Dates are omitted, so that the output is reproducible.
  for (const at of ['mvhd', 'tkhd', 'mdhd'].map((type) => file.indexOf(type) + 8)) file.fill(0, at, at + 8);
  return file;
}

/** With our own encoder, on this thread. */
export async function openFilm(name: string, masterNits: number | null) {
  const module = new WebAssembly.Module(readFileSync(await compileAssembly('src/codecs/hevc/assembly/index.ts')));
  const core = await Core.from(module);
  const packets: HevcPacket[] = [];
  const colour = { primaries: 9, transfer: masterNits ? 16 : 18, matrix: 9, chromaLocation: 0, isFullRange: false };
  const encoder = await HevcEncoder.open(
    { ...colour, width: WIDTH, height: HEIGHT, frameRate: [RATE, 1], pixelAspect: [1, 1], rate: { qp: QP } },
    { module, workers: [async (task) => codeSlice(core, task)], emit: (packet) => void packets.push(packet) },
  );
  let count = 0;
  return {
    add(frame: Uint16Array): Promise<void> {
      const raw = ffmpeg(frame, '-vf zscale=chromal=left:f=bilinear,format=yuv420p10le -f rawvideo -');
      const samples = new Uint16Array(new Uint8Array(raw).buffer);
      const planes = [0, 1, 1.25].map((at) => ({
        samples: samples.subarray(at * WIDTH * HEIGHT),
        stride: at ? WIDTH / 2 : WIDTH,
      }));
      return encoder.encode({ planes, time: count++ / RATE, duration: 1 / RATE });
    },
    async end(): Promise<void> {
      await encoder.flush();
      writeFileSync(`public/samples/${name}.mp4`, await mp4Of(packets, encoder.configuration, masterNits));
    },
  };
}
