// Reports side data that first appears partway through, which the plan could not list.
import { warning } from '../../errors.js';
import { isDynamicMetadata } from '../../media/bitstream/side-data.js';
import type { Frame } from '../../media/clip/clip.js';
import { formatTime } from '../../wording.js';
import { droppedDynamicMetadata, type SideDataPlan } from '../plan/side-data.js';
import type { Warn } from '../report.js';

/** Call the result with each frame. Stills have no plan for captions. */
export function watchSideData(
  { listed, carried = [], captions }: Pick<SideDataPlan, 'listed'> & Partial<SideDataPlan>,
  warn: Warn,
): (frame: Frame) => void {
  const known = new Set([...listed, ...carried]);
  return ({ sideData = [], time }) => {
    for (const { kind } of sideData) {
      if (known.has(kind)) continue;
      known.add(kind);
      const since = formatTime(time);
      if (isDynamicMetadata(kind)) warn(droppedDynamicMetadata(kind, null, since));
      else if (captions?.action === 'left out') {
        const message = `Left out: ${captions.name}, which start at ${since}. ${captions.reason} ${captions.hint}`;
        warn(warning('track-dropped', message));
      }
    }
  };
}
