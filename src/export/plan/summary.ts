// A plan in two plain lines: what the output is, and what it lacks that the user might miss.
import type { Code } from '../../codes.js';
import { TRANSFERS, isHdr } from '../../color/transfers.js';
import { SIDE_DATA, isDynamicMetadata } from '../../media/bitstream/side-data.js';
import type { ClipInfo } from '../../media/clip/clip.js';
import { TRACK_KINDS } from '../../media/metadata/inventory.js';
import { formatFrameRate, label, listed, plural } from '../../wording.js';
import { LOSSES } from '../shortfalls.js';
import { formatOutputSize } from './budget.js';
import type { Item } from './dispositions.js';
import { FORMATS } from './formats.js';
import { isLocationTag } from './tags.js';
import type { VideoPlan } from './video.js';

/** The warnings that `describeMissing` covers. */
export const SUMMARISED_CODES: readonly Code[] = ['track-dropped', 'metadata-dropped', 'dynamic-metadata-dropped'];

export function describeOutput(plan: VideoPlan): string {
  const { conversion, codec, container, clock, audio } = plan;
  const { target } = conversion;
  const { gamut } = TRANSFERS[target.transfer];
  const details = [
    isHdr(target) && label(target.transfer),
    target.primaries !== gamut && `${label(target.primaries)} primaries`,
    target.matrix !== gamut && `${label(target.matrix)} matrix`,
    target.range === 'full' && 'full range',
  ].filter(Boolean);
  const signal = `${isHdr(target) ? 'HDR' : 'SDR'}${details.length > 0 ? ` (${details.join(', ')})` : ''}`;
  const size = formatOutputSize(plan);
  const tracks = audio.length > 1 ? plural(audio.length, 'audio track') : 'audio';
  const format = container === codec ? FORMATS[codec].name : `${FORMATS[codec].name} in .${container}`;
  const rate = formatFrameRate(clock.frameRate);
  const timing = clock.splitsFields ? `, deinterlaced to ${rate}` : clock.resampledFrom ? ` and ${rate}` : '';
  return `${signal} video at ${size}${timing}, ${audio.length > 0 ? `with ${tracks}` : 'without audio'}, as ${format}.`;
}

/** The noun that the item is counted under, or its own name if there can be only one. */
function plainName({ key, name, group }: Item): { name: string; isCounted: boolean } {
  if (group === 'tag' && isLocationTag(name)) return { name: 'the location', isCounted: false };
  if (!group || key === 'captions') {
    const bare = name.replace(/ \(.*/, '');
    return { name: bare.startsWith('Apple') ? bare : `the ${bare.toLowerCase()}`, isCounted: false };
  }
  const isTrack = group !== 'attachment' && TRACK_KINDS.some((kind) => kind === group);
  return { name: isTrack ? `${group} track` : group, isCounted: true };
}

export function describeMissing({ items }: VideoPlan, info: ClipInfo): string {
  const lost = items.filter((item) => item.action === 'left out' && !item.isExpected).map(plainName);
  const countOf = (wanted: string) => lost.filter(({ name }) => name === wanted).length;
  const names = [
    ...info.warnings.flatMap(({ code }) => (LOSSES[code] ? `some ${LOSSES[code]} that cannot be read` : [])),
    ...lost.map(({ name, isCounted }) => (isCounted ? plural(countOf(name), name) : name)),
    ...info.sideData.filter(isDynamicMetadata).map((kind) => `the ${SIDE_DATA[kind].label} metadata`),
  ];
  const text = names.length > 0 ? listed(new Set(names)) : 'nothing important';
  return `${text[0].toUpperCase()}${text.slice(1)}.`;
}
