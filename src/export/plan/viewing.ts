// Plans the viewing metadata: projection, stereo layout, ambient light and mastering display.
import { keepsLight } from '../../conversion/pipeline.js';
import { STEREO_MODES } from '../../media/containers/mp4/viewing.js';
import { PROJECTIONS, describeViewing, type Viewing } from '../../media/metadata/details.js';
import { isSameSize } from '../../picture/picture.js';
import { formatNits } from '../../wording.js';
import { COPIED, KEEP_THE_SOURCE, isKept, leftOut, omitted, unstorableIn } from './dispositions.js';
import type { Disposition, Item, PlanContext } from './dispositions.js';
import { isMatroska } from './formats.js';
import { keptDisplay } from './hdr10.js';

const ONLY_IN_MP4 = leftOut('Only MP4 and MOV can store it.', 'Use .mp4 or .mov.');
const ONLY_IN_MATROSKA = leftOut('Only Matroska can store it.', 'Use .mkv.');
const CROPPED = leftOut('It applies to the full frame, and the output is cropped.', 'To keep it, do not crop.');
const EQUIRECTANGULAR = 1;

function projectionDisposition({ type, body }: NonNullable<Viewing['projection']>, context: PlanContext): Disposition {
  const { container, conversion, info } = context;
  if (!isMatroska(container))
    return type < PROJECTIONS.length && (body || type === EQUIRECTANGULAR) ? COPIED : ONLY_IN_MATROSKA;
  return conversion.rotation || info.flip
    ? leftOut('Matroska can store a rotation or a projection, but not both.', 'Use .mp4 or .mov.')
    : COPIED;
}

export function planViewing(context: PlanContext) {
  const { info, container, conversion, framing, usesLut } = context;
  const { viewing } = info.details;
  const words = describeViewing(viewing);
  const items: Item[] = [];
  let kept: Viewing = {};
  /** Lists an item, and adds `fields` to the output unless it is left out. */
  const record = (key: string, name: string, action: Disposition, fields?: Viewing) => {
    // Fragmented MP4 has the same boxes as plain MP4, and in MPEG-TS the mastering display is in the HEVC stream.
    const isUnstorable = container === 'y4m' || (container === 'ts' && key !== 'mastering');
    items.push({ ...(isUnstorable && isKept(action) ? unstorableIn(context)! : action), key, name });
    if (isKept(items.at(-1)!)) kept = { ...kept, ...fields };
  };
  const { projection, stereoMode, appleBoxes, ambient } = viewing;
  const inMp4 = isMatroska(container) ? ONLY_IN_MP4 : COPIED;
  const changed = 'It describes how to view the source, and this conversion changes the signal.';

  const unlessCropped = (action: Disposition) => (isSameSize(framing.window, info) ? action : CROPPED);
  if (projection) {
    const action = unlessCropped(projectionDisposition(projection, context));
    record('projection', `Projection (${words.projection})`, action, { projection });
  }
  if (stereoMode) {
    const holdsMode = isMatroska(container) || Object.values(STEREO_MODES).includes(stereoMode);
    const action = unlessCropped(holdsMode ? COPIED : ONLY_IN_MATROSKA);
    record('stereo', `Stereo layout (${words.stereo})`, action, { stereoMode });
  }
  if (appleBoxes) record('views', "Apple's projection and stereo tags", unlessCropped(inMp4), { appleBoxes });
  const applies = keepsLight(conversion) && !usesLut;
  if (ambient)
    record('ambient', 'Ambient light (amve)', applies ? inMp4 : omitted(changed, KEEP_THE_SOURCE), { ambient });

  const display = keptDisplay(conversion, info.tags, usesLut);
  if (info.tags.masteringPeak) {
    const name = `Mastering display (${formatNits(info.tags.masteringPeak)} nits)`;
    const hint = 'It is kept only when the transfer function and brightness do not change.';
    record('mastering', name, display ? COPIED : omitted(changed, hint));
  }
  return { items, viewing: kept, display };
}
