// Joins an encoder to a container. It loads on first use, with Mediabunny's writers.
import type { Target } from '../../conversion/conversion.js';
import { InputError } from '../../errors.js';
import type { LocalClip } from '../../media/local-clip.js';
import { label } from '../../wording.js';
import { Muxer } from '../containers/muxer.js';
import type { Emit, VideoWriter } from '../encoders/encoder.js';
import { createProresEncoder } from '../encoders/prores.js';
import { survivesRamp } from '../encoders/ramp-test.js';
import { createSystemHevcEncoder } from '../encoders/system-hevc.js';
import { createWebEncoder } from '../encoders/web.js';
import type { OutputHost } from '../host.js';
import { planAudio, type MuxedContainer } from '../plan/audio.js';
import { FORMATS, isProres } from '../plan/formats.js';
import type { EncoderChoice, VideoPlan } from '../plan/video.js';
import type { Note } from '../report.js';

/** The target, with another chroma format if the browser's encoder cannot keep its own. */
async function provenTarget(target: Target, encoder: EncoderChoice, note: Note): Promise<Target> {
  if (encoder.by !== 'browser') return target;
  const { codec, fallbackChroma: chroma } = encoder;
  if (await survivesRamp(codec, target.depth, target.chroma)) return target;
  const what = `This browser's ${FORMATS[codec].name} encoder cannot keep ${target.depth}-bit ${label(target.chroma)}`;
  if (!chroma || !(await survivesRamp(codec, target.depth, chroma)))
    throw new InputError(`${what}. Export ProRes or Y4M instead.`);
  note(`${what}, so the output is ${label(chroma)}.`);
  return { ...target, chroma };
}

export async function openMuxedVideo(
  plan: VideoPlan & { readonly container: MuxedContainer },
  { info, audioTracks }: Pick<LocalClip, 'info' | 'audioTracks'>,
  host: OutputHost,
  note: Note,
): Promise<VideoWriter> {
  const { codec, container, encoder, quality, clock } = plan;
  const { width, height, pixelAspect } = info;
  if (codec === 'hevc' && (width % 2 || height % 2)) {
    throw new InputError(
      `HEVC 4:2:0 needs an even width and height, and the clip is ${width}×${height}. Use VP9 or ProRes.`,
    );
  }
  const target = await provenTarget(plan.conversion.target, encoder, note);
  const conversion = { ...plan.conversion, target };

  const audio = await planAudio(audioTracks, container);
  note(...audio.flatMap((track) => track.note ?? []));
  const family = codec === 'hevc' ? 'hevc' : isProres(codec) ? 'prores' : 'vp9';
  const { frameRate } = clock;
  const muxer = await Muxer.start({ container, codec: family, info, conversion, clock, audio }, host.write);

  const emit: Emit = (packet, config) => muxer.add(packet, config);
  const shared = { width, height, target, quality };
  const coder =
    encoder.by === 'browser'
      ? await createWebEncoder({ ...shared, codec: encoder.codec, framesPerSecond: frameRate[0] / frameRate[1] }, emit)
      : encoder.by === 'system'
        ? await createSystemHevcEncoder({ ...shared, frameRate, pixelAspect }, host, emit)
        : createProresEncoder(target, info.fieldOrder, emit);
  return {
    conversion,
    encode: coder.encode,
    async flush(hdr10) {
      await coder.flush(hdr10);
      await muxer.finish(hdr10);
    },
  };
}
