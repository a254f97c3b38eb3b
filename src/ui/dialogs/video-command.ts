import { commandFor } from '../../export/plan/command.js';
import { isSystemCodec } from '../../export/plan/formats.js';
import type { VideoPlan } from '../../export/plan/video.js';
import { withoutSecrets } from '../../media/streams/url.js';
import { clip } from '../state/clip.js';
import { outputName } from '../state/jobs.js';
import { droppedFiles } from '../state/opening.js';
import { ownLut } from '../state/own-lut.js';
import { route } from '../state/route.js';
import { withoutUnused } from './plan.js';
import type { Chosen } from './video-choices.js';

/** Null for what the command line does not support: a camera, a generated LUT, or a simulated LUT box. */
export function commandOf({ codec, container, options }: Chosen, plan: VideoPlan, isForAll: boolean): string | null {
  const lut = ownLut.value?.name ?? null;
  const { file } = clip.value!;
  if ('record' in file) return null;
  if (route.value && (!lut || route.value.throughBt709Box)) return null;
  const { transfer } = plan.conversion.target;
  const invocation = {
    inputs: isForAll
      ? droppedFiles.value.map(({ name }) => name)
      : ['address' in file ? withoutSecrets(file.address) : file.name],
    output: isForAll ? 'converted' : outputName(`.${container}`, transfer),
    container,
    options: {
      ...withoutUnused(options, lut !== null),
      // Name the encoder, because the command line would default to ffmpeg.
      encoder: isSystemCodec(codec) && plan.encoder.by !== 'system' ? plan.encoder.by : undefined,
      lutRange: lut ? options.lutRange : undefined,
    },
    lut,
  };
  return commandFor(invocation, navigator.userAgent.includes('Windows') ? 'powershell' : 'posix');
}
