// The export in the dialog as a command line.
import { isHdr } from '../../color/transfers.js';
import { commandFor } from '../../export/plan/command.js';
import { isSystemCodec } from '../../export/plan/formats.js';
import type { VideoPlan } from '../../export/plan/video.js';
import { withoutSecrets } from '../../media/streams/url.js';
import { clip } from '../state/clip.js';
import { outputName } from '../state/jobs.js';
import { dropped } from '../state/opening.js';
import { ownLut, route } from '../state/route.js';
import type { Chosen } from './video-choices.js';

/** Null for a camera, and where the page renders through a LUT of its own making or a simulated box, which the command line has not. */
export function commandOf({ codec, container, options }: Chosen, plan: VideoPlan, isForAll: boolean): string | null {
  const lut = ownLut.value?.name ?? null;
  const { file } = clip.value!;
  if ('record' in file) return null;
  if (route.value && (!lut || route.value.throughBt709Box)) return null;
  const { transfer } = plan.conversion.target;
  const call = {
    inputs: isForAll
      ? dropped.value.map(({ name }) => name)
      : ['address' in file ? withoutSecrets(file.address) : file.name],
    output: isForAll ? 'converted' : outputName(`.${container}`, transfer),
    container,
    options: {
      ...options,
      // Left to itself, the command line would take ffmpeg's.
      encoder: isSystemCodec(codec) && plan.encoder.by !== 'system' ? plan.encoder.by : undefined,
      sdrCurve: isHdr({ transfer }) ? undefined : options.sdrCurve,
      lutRange: lut ? options.lutRange : undefined,
    },
    lut,
  };
  return commandFor(call, navigator.userAgent.includes('Windows') ? 'powershell' : 'posix');
}
