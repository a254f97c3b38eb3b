// Joins an encoder to a container.
import type { Target } from '../conversion/conversion.js';
import { InputError } from '../errors.js';
import { label } from '../wording.js';
import { planAudio, type MuxedContainer } from './audio-plan.js';
import type { AudioSpan } from './audio.js';
import type { Emit, Encoder } from './encoders/encoder.js';
import { createProresEncoder } from './encoders/prores.js';
import { survivesRamp } from './encoders/ramp-test.js';
import { createSystemHevcEncoder } from './encoders/system-hevc.js';
import { createWebEncoder, type WebEncoding } from './encoders/web.js';
import { FORMATS } from './formats.js';
import { Muxer } from './muxer.js';
import type { Run } from './run.js';
import type { VideoPlan } from './video.js';

/** The target, with another chroma format in place of one that was not asked for and that the encoder cannot keep. */
async function provenTarget(run: Run, codec: WebEncoding['codec'], target: Target): Promise<Target> {
  if (await survivesRamp(codec, target.depth, target.chroma)) return target;
  const what = `This browser's ${FORMATS[codec].name} encoder cannot keep ${target.depth}-bit ${label(target.chroma)}`;
  // Lossless must not drop samples, and the others are for players, which expect 4:2:0.
  const chroma = codec === 'vp9-lossless' ? '444' : '420';
  if (target.chroma === '420' || run.options.outChroma || !(await survivesRamp(codec, target.depth, chroma))) {
    throw new InputError(`${what}. Export ProRes or Y4M instead.`);
  }
  run.note(`${what}, so the output is ${label(chroma)}.`);
  return { ...target, chroma };
}

function audioSpan({ clip: { info }, timeline, inRange }: Run, { firstTime, outputStart }: VideoPlan): AudioSpan {
  const shift = info.origin + firstTime - outputStart;
  const after = timeline?.times[inRange!.at(-1)! + 1] ?? (info.trimmed ? timeline!.end : Infinity);
  return { start: shift === 0 ? -Infinity : shift, end: info.origin + after, shift };
}

export async function startMuxedVideo(
  run: Run,
  wanted: VideoPlan,
  container: MuxedContainer,
): Promise<{ encoder: Encoder; plan: VideoPlan }> {
  const { clip, host, job } = run;
  const { info } = clip;
  const { codec, frameRate } = wanted;
  const family = codec === 'hevc' ? 'hevc' : codec.startsWith('vp9') ? 'vp9' : 'prores';
  const bySystem = codec === 'hevc' && job.voice === 'cli';
  const webCodec = family === 'prores' || bySystem ? null : (codec as WebEncoding['codec']);
  if (codec === 'hevc' && (info.width % 2 || info.height % 2)) {
    throw new InputError(
      `HEVC 4:2:0 needs an even width and height, and the clip is ${info.width}×${info.height}. Use VP9 or ProRes.`,
    );
  }
  const target = webCodec ? await provenTarget(run, webCodec, wanted.conversion.target) : wanted.conversion.target;
  const plan = { ...wanted, conversion: { ...wanted.conversion, target } };

  const audio = await planAudio(clip.audioTracks, container);
  run.note(...audio.flatMap(({ note }) => note ?? []));
  // A delayed start need not lie on the frame rate's grid, and snapping to the grid would move it.
  const steadyRate = plan.isSteady && plan.outputStart === 0 ? frameRate : null;
  const muxer = await Muxer.start(
    { container, codec: family, info, conversion: plan.conversion, steadyRate, audio, span: audioSpan(run, plan) },
    host,
  );

  const emit: Emit = (packet, config) => muxer.add(packet, config);
  const shared = { width: info.width, height: info.height, target, quality: run.options.quality ?? 'high' };
  const coder = webCodec
    ? await createWebEncoder({ ...shared, codec: webCodec, framesPerSecond: frameRate[0] / frameRate[1] }, emit)
    : bySystem
      ? await createSystemHevcEncoder({ ...shared, frameRate, pixelAspect: info.pixelAspect }, host, emit)
      : createProresEncoder(target, info.fieldOrder, emit);
  const flush: Encoder['flush'] = async (hdr10) => {
    await coder.flush(hdr10);
    await muxer.finish(hdr10);
  };
  return { plan, encoder: { encode: coder.encode, flush } };
}
