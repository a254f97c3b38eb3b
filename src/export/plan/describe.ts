// Describes a plan: in full for the dialog and dry runs, and as warnings for a real export.
import type { Code } from '../../codes.js';
import { STILL_FORMATS, type StillFormat } from '../../conversion/still-formats.js';
import { warning, type Diagnostic } from '../../errors.js';
import type { ClipInfo } from '../../media/clip/clip.js';
import { TRACK_KINDS } from '../../media/metadata/inventory.js';
import { formatFrameRate, formatTime, label, plural } from '../../wording.js';
import type { PlanRow } from '../job.js';
import type { ExportRange } from './export-range.js';
import type { Item } from './dispositions.js';
import { isSystemCodec } from './formats.js';
import type { VideoPlan } from './video.js';

const HEADINGS = { 're-encoded': 'Re-encoded', copied: 'Copied', 'left out': 'Left out' };
/** Groups that are listed with a count. Other tracks are listed by name only. */
const COUNTED = ['tag', 'chapter', 'programme', 'camera sensor track'];
const MAX_NAMED = 8;

/** `Map.groupBy` needs Node 21. */
function groupBy<Key>(items: readonly Item[], keyOf: (item: Item) => Key): [Key, Item[]][] {
  const groups = new Map(items.map((item) => [keyOf(item), [] as Item[]]));
  for (const item of items) groups.get(keyOf(item))!.push(item);
  return [...groups];
}

function listOf(items: Item[]): string {
  const lists = groupBy(items, (item) => item.group ?? item).map(([group, members]) => {
    const all = new Set(members.map(({ name }) => name));
    const { size } = all;
    const names = [...all].slice(0, MAX_NAMED).join(', ');
    const list = size > MAX_NAMED ? `${names} and ${size - MAX_NAMED} more` : names;
    return typeof group === 'string' && COUNTED.includes(group) ? `${plural(size, group)} (${list})` : list;
  });
  return lists.join('; ');
}

function endingOf(item: Item): string {
  if (item.action === 'left out') return `. ${item.reason} ${item.hint}`;
  return `${item.action === 're-encoded' ? ` as ${item.as}` : ''}.${item.caveat ? ` ${item.caveat}` : ''}`;
}

function warningCodeOf(item: Item): Code | undefined {
  if (item.action === 'copied') return item.caveat ? 'copied-with-changes' : undefined;
  if (item.isExpected) return undefined;
  if (item.action === 're-encoded') return 're-encoded';
  return TRACK_KINDS.some((kind) => kind === item.group) ? 'track-dropped' : 'metadata-dropped';
}

/** Items with the same action and reason share a row. */
function dispositionRows(items: readonly Item[]): PlanRow[] {
  return Object.entries(HEADINGS).flatMap(([action, heading]) => {
    const alike = items.filter((item) => item.action === action);
    return groupBy(alike, endingOf).map(([ending, all]) => ({
      heading,
      text: listOf(all) + ending,
      code: all.map(warningCodeOf).find(Boolean),
    }));
  });
}

export const warningsOf = ({ items, light, warnings }: VideoPlan): Diagnostic[] => [
  ...(light.code ? [warning(light.code, light.text)] : []),
  ...warnings,
  ...dispositionRows(items.filter(warningCodeOf)).flatMap(({ heading, text, code }) =>
    code ? warning(code, `${heading}: ${text}`) : [],
  ),
];

const PROGRAM_LABELS = { builtin: 'nitshift', browser: 'the browser', system: 'ffmpeg' };

function describeTiming({ clock, total }: VideoPlan): string {
  const [frames, seconds] = clock.frameRate;
  const rate = formatFrameRate(clock.frameRate);
  const pace = clock.isSteady
    ? `at a constant ${rate}${seconds > 1 ? ` (${frames}/${seconds})` : ''}`
    : `at a variable rate, ${rate} on average`;
  const count = total ? `${total.isExact ? '' : 'About '}${plural(total.frames, 'frame')}` : 'Frames';
  return `${count} from ${formatTime(clock.firstTime)}, ${pace}.`;
}

export function planRows(plan: VideoPlan, info: ClipInfo): PlanRow[] {
  const { decoder, encoder, conversion, audio, subtitles } = plan;
  const isRemuxed = [...audio, ...subtitles].some(({ remuxAs }) => remuxAs);
  const codecs = `${label(conversion.source.transfer)} ${label(info.codec)} is decoded by ${PROGRAM_LABELS[decoder]}, and the output is encoded by ${PROGRAM_LABELS[encoder.by]}${plan.isLive && encoder.by !== 'browser' && isSystemCodec(plan.codec) ? ', for low delay' : ''}.`;
  return [
    { heading: 'Time', text: describeTiming(plan) },
    plan.light,
    ...(plan.budget ? [{ heading: 'Size', text: plan.budget.description }] : []),
    { heading: 'Codecs', text: codecs + (isRemuxed ? ' ffmpeg reads the tracks that nitshift cannot.' : '') },
    ...dispositionRows(plan.items),
    ...plan.warnings.map(({ code, message }) => ({ heading: 'Note', text: message, code })),
  ];
}

export function stillRows(format: StillFormat, { videoTrack }: ClipInfo, { start }: ExportRange): PlanRow[] {
  const name = STILL_FORMATS[format].label;
  const written = `Video ${videoTrack} as ${name}: the frame at ${formatTime(start)}.`;
  const dropped = `Everything else. ${name} stores a single image. For video, use .mkv or .mov.`;
  return [
    { heading: HEADINGS['re-encoded'], text: written },
    { heading: HEADINGS['left out'], text: dropped },
  ];
}
