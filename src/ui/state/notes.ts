// What there is to say about the open clip, and about the frame that is shown.
import { computed } from '@preact/signals';
import { callsForMeasuring, describeFinding, findingsOf, type Finding } from '../../conversion/advice.js';
import { isOpaque, type Frame } from '../../media/clip.js';
import { LEAST_SHARE } from '../../wording.js';
import { PICK_FROM_FILES, hasPhotoPicker } from '../photo-picker.js';
import { sharpness } from '../stage/sharpness.js';
import { clip, conversion, frame, frameNumberAt, isLive, learnt, playback, roughly, streamFaults } from './clip.js';
import { comparison, lacksPartner } from './comparison.js';
import { isMakingLut, ownLut, route } from './route.js';
import { inspection } from './view.js';

const givenAsOf = (one?: Frame | null) => (one && isOpaque(one.picture) ? one.picture.givenAs : null);
const givenAs = computed(() => givenAsOf(frame.value));
const partnerGivenAs = computed(() => comparison.value && givenAsOf(frame.value?.partner));
const isApproximateByChoice = computed(() => playback.value?.isApproximateByChoice);
const trouble = computed(() => playback.value?.trouble);
const isDamaged = computed(() => frame.value?.damaged || frame.value?.partner?.damaged);
const isBorrowing = computed(
  () => conversion.value?.source.matrix === 'dolbyVision' && frame.value?.dolbyVision?.isBorrowed,
);
/** Names the frame that the figures are of, when that is no longer the one shown. */
export const inspectedFrame = computed(() =>
  inspection.value && inspection.value.time !== frame.value?.time
    ? `frame ${roughly.value}${frameNumberAt(inspection.value.time)}`
    : 'this frame',
);

export const clipNotes = computed(() => {
  const { info } = clip.value ?? {};
  return [
    ...(info?.cutOff ? ['The file is cut off: it is shorter than its header says. What is readable plays.'] : []),
    ...(hasPhotoPicker && info?.codec === 'h264' && !info.arrival
      ? [`This may not be the original. ${PICK_FROM_FILES}`]
      : []),
    ...streamFaults.value.toReversed(),
    ...(comparison.value?.notes ?? []),
    ...(info?.notes ?? []),
    ...(conversion.value?.notes ?? []),
    ...(ownLut.value?.file.notes ?? []),
    ...(info?.audio.length && learnt.value.hasSound === false
      ? ['This browser cannot decode the audio, so playback is silent.']
      : []),
  ];
});

/** What is wrong with the picture on screen just now. */
const liveWarnings = computed(() => {
  // Playback may choose the browser's decoder. Otherwise there is no exact frame to be had.
  const approximate = !isApproximateByChoice.value
    ? `Approximate preview: this browser gives this codec only as ${givenAs.value}, so it cannot be exported here. Chrome and Edge decode it exactly.`
    : "Approximate preview, through the browser's own decoder. Pause for the exact frame.";
  return [
    givenAs.value && approximate,
    partnerGivenAs.value &&
      `Approximate preview: this browser gives ${comparison.value!.name} only as ${partnerGivenAs.value}, so there are no figures. Chrome and Edge decode it exactly.`,
    lacksPartner.value && `${comparison.value!.name} has no frame at this time.`,
    isDamaged.value && `The ${isLive.value ? 'stream' : 'file'} is damaged here, and this frame may show it.`,
    isBorrowing.value &&
      "This frame's Dolby Vision data is missing or unreadable. An earlier frame's is used, so its colours may be wrong.",
    isMakingLut.value && 'Making the LUT…',
    trouble.value === 'decoding' &&
      'Decoding cannot keep up, so playback is slow and silent. Exports are not affected.',
    !trouble.value &&
      sharpness.value < 1 &&
      'Without a GPU, playback is drawn softer to keep up. Pause for full detail.',
    trouble.value === 'drawing' && 'Drawing cannot keep up, so frames are skipped. Exports are not affected.',
  ].filter((text) => typeof text === 'string');
});

const clipping = computed(() => {
  const found = inspection.value;
  return found?.isExact && conversion.value ? findingsOf(found.tally, conversion.value, route.value !== null) : [];
});

/** Compression leaves a few pixels over the peak in most clips, and those are no cause for alarm. */
const isStray = ({ share }: Finding) => share < LEAST_SHARE;
const seriousClipping = computed(() => clipping.value.filter((finding) => !isStray(finding)));
const described = (finding: Finding) => `In ${inspectedFrame.value}: ${describeFinding(finding, 'page')}`;

export const warnings = computed(() => [...liveWarnings.value, ...seriousClipping.value.map(described)]);
export const measuringHelps = computed(() => !isLive.value && seriousClipping.value.some(callsForMeasuring));
export const strayClipping = computed(() =>
  clipping.value.filter(isStray).map((finding) => described({ ...finding, remedies: [] })),
);
