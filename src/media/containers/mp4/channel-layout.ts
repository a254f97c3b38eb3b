// QuickTime's `chan` box, which holds a Core Audio channel layout.
import { speakersIn, type Speaker } from '../../audio/speakers.js';
import { bigEndian } from '../../../bytes/bytes.js';
import type { StoredBox, TrackDetails } from '../../metadata/details.js';
import { FULL_BOX_BITS, type BoxReader } from './boxes.js';

/** The size of an audio sample entry's fixed fields, by version. */
const AUDIO_ENTRY_BYTES = [28, 44, 64];
/** The upper 16 bits of a layout tag: one of these or a key of `LAYOUTS`. The lower 16 are the channel count. */
const TAG = { DESCRIPTIONS: 0, BITMAP: 1 };
// prettier-ignore
const LAYOUTS: Partial<Record<number, string>> = {
  100: 'C', 101: 'L R', 102: 'L R', 103: 'L R', 106: 'L R', 108: 'L R Ls Rs', 109: 'L R Ls Rs C',
  113: 'L R C', 114: 'C L R', 115: 'L R C Cs', 116: 'C L R Cs',
  117: 'L R C Ls Rs', 118: 'L R Ls Rs C', 119: 'L C R Ls Rs', 120: 'C L R Ls Rs',
  121: 'L R C LFE Ls Rs', 122: 'L R Ls Rs C LFE', 123: 'L C R Ls Rs LFE', 124: 'C L R Ls Rs LFE',
  125: 'L R C LFE Ls Rs Cs', 126: 'L R C LFE Ls Rs Lc Rc', 127: 'C Lc Rc L R Ls Rs LFE',
  128: 'L R C LFE Ls Rs Lb Rb', 129: 'L R Ls Rs C LFE Lc Rc',
  131: 'L R Cs', 132: 'L R Ls Rs', 133: 'L R LFE', 134: 'L R LFE Cs', 135: 'L R LFE Ls Rs',
  136: 'L R C LFE', 137: 'L R C LFE Cs', 138: 'L R Ls Rs LFE',
};
/** In the order of labels (from 1) and bitmap bits (from 0). Without a side pair, the back pair is the surrounds. */
const LABELS = speakersIn('L R C LFE Lb Rb Lc Rc Cs Ls Rs');
const OTHER_LABELS: Partial<Record<number, Speaker>> = { 38: 'L', 39: 'R', 42: 'C' };
const REAR_LEFT = 33;
const REAR_RIGHT = 34;
const DESCRIPTION_REST_BITS = 4 * 32;

function labelled(labels: number[]): Speaker[] | null {
  const hasSides = labels.some((label) => LABELS[label - 1] === 'Ls');
  const asSurround: Partial<Record<number, Speaker>> = { 5: 'Ls', 6: 'Rs', [REAR_LEFT]: 'Lb', [REAR_RIGHT]: 'Rb' };
  const speakers = labels.map(
    (label) =>
      (hasSides && label < REAR_LEFT ? undefined : asSurround[label]) ?? OTHER_LABELS[label] ?? LABELS[label - 1],
  );
  return speakers.every(Boolean) && new Set(speakers).size === speakers.length ? speakers : null;
}

function readSpeakers({ bits }: BoxReader): Speaker[] | null {
  const tag = bits.skip(FULL_BOX_BITS).u(16);
  const bitmap = bits.skip(16).u(32);
  const count = bits.u(32);
  if (tag === TAG.BITMAP)
    return labelled([...Array(32).keys()].flatMap((bit) => ((bitmap >>> bit) & 1 ? bit + 1 : [])));
  if (tag !== TAG.DESCRIPTIONS) return LAYOUTS[tag] ? speakersIn(LAYOUTS[tag]) : null;
  if (count > LABELS.length) return null;
  return labelled(Array.from({ length: count }, (_, i) => bits.skip(i ? DESCRIPTION_REST_BITS : 0).u(32)));
}

/** `SA3D` marks ambisonics. */
export function readChannelLayout(entry: BoxReader): Pick<TrackDetails, 'speakers' | 'layoutBoxes'> {
  const children = entry.children(AUDIO_ENTRY_BYTES[entry.bits.skip(64).u(16)] ?? entry.body.length);
  const boxes = children.filter(({ type }) => type === 'chan' || type === 'SA3D');
  return {
    speakers: boxes.length === 1 && boxes[0].type === 'chan' ? readSpeakers(boxes[0]) : null,
    layoutBoxes: boxes.map(({ stored }) => stored),
  };
}

/** Prefers a layout tag to channel descriptions, because editors support tags best. */
export function channelBox(speakers: readonly Speaker[]): StoredBox {
  const tag = Number(Object.keys(LAYOUTS).find((key) => LAYOUTS[Number(key)] === speakers.join(' ')));
  const asLabel = (speaker: Speaker) => (speakers.includes('Lb') ? speaker : speaker.replace(/([LR])s/, '$1b'));
  const labels = tag ? [] : speakers.map((speaker) => LABELS.indexOf(asLabel(speaker) as Speaker) + 1);
  const descriptions = labels.flatMap((label) => [label, 0, 0, 0, 0]);
  const fields = [0, tag ? tag * 65536 + speakers.length : 0, 0, labels.length, ...descriptions];
  return { type: 'chan', body: Uint8Array.from(bigEndian(4, ...fields)) };
}
