// What there is to say about the open clip, and about the frame that is shown.
import { computed } from '@preact/signals';
import { findingsOf, type Finding } from '../../conversion/advice.js';
import { uniqueWarnings, warning } from '../../errors.js';
import { isOpaque, type Frame } from '../../media/clip/clip.js';
import { CUT_OFF } from '../../media/checks/input-errors.js';
import { MIN_SHARE } from '../../wording.js';
import { PICK_FROM_FILES, hasPhotoPicker } from '../photo-picker.js';
import { sharpness } from '../stage/sharpness.js';
import {
  clip,
  conversion,
  frame,
  frameNumberAt,
  isLive,
  clipFindings,
  measuredMaxCll,
  playback,
  roughly,
  streamFaults,
} from './clip.js';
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

export const clipWarnings = computed(() => {
  const { info } = clip.value ?? {};
  return [
    ...(info?.cutOff ? [CUT_OFF] : []),
    ...(hasPhotoPicker && info?.codec === 'h264' && !info.arrival
      ? [warning('maybe-converted-copy', `This may not be the original. ${PICK_FROM_FILES}`)]
      : []),
    ...streamFaults.value.toReversed(),
    ...(comparison.value?.warnings ?? []),
    ...(info?.warnings ?? []),
    ...(conversion.value?.warnings ?? []),
    ...(ownLut.value?.file.warnings ?? []),
    ...(info?.audio.length && clipFindings.value.hasAudio === false
      ? [warning('audio-undecodable', 'This browser cannot decode the audio, so playback is silent.')]
      : []),
  ];
});

/** What is wrong with the picture on screen just now. */
const liveWarnings = computed(() => {
  // Playback may choose the browser's decoder. Otherwise there is no exact frame to be had.
  const approximate = !isApproximateByChoice.value
    ? warning(
        'approximate-preview',
        `Approximate preview: this browser decodes this codec only to ${givenAs.value}, so it cannot be exported here. Chrome and Edge decode it exactly.`,
      )
    : warning('approximate-playback', "Approximate preview, using the browser's decoder. Pause for the exact frame.");
  return uniqueWarnings([
    givenAs.value && approximate,
    partnerGivenAs.value &&
      warning(
        'approximate-preview',
        `Approximate preview: this browser decodes ${comparison.value!.name} only to ${partnerGivenAs.value}, so ΔE cannot be measured. Chrome and Edge decode it exactly.`,
      ),
    lacksPartner.value && warning('length-differs', `${comparison.value!.name} has no frame at this time.`),
    isDamaged.value &&
      warning(
        'errors-concealed',
        `The ${isLive.value ? 'stream' : 'file'} is damaged here, and this frame may be corrupt.`,
      ),
    isBorrowing.value &&
      warning(
        'dolby-vision-reused',
        "This frame's Dolby Vision metadata is missing or corrupt. An earlier frame's is used, so the colours may be wrong.",
      ),
    isMakingLut.value && warning('lut-pending', 'Making the LUT…'),
    trouble.value === 'decoding' &&
      warning('slow-decoding', 'Decoding cannot keep up, so playback is slow and silent. Exports are not affected.'),
    !trouble.value &&
      sharpness.value < 1 &&
      warning(
        'reduced-resolution',
        'Without a GPU, playback uses a lower resolution to keep up. Pause for full detail.',
      ),
    trouble.value === 'drawing' &&
      warning('slow-drawing', 'Drawing cannot keep up, so frames are skipped. Exports are not affected.'),
  ]);
});

const clipping = computed(() => {
  const found = inspection.value;
  const context = {
    audience: 'page',
    usesLut: route.value !== null,
    sourceMaxCll: measuredMaxCll.value,
  } as const;
  return found?.isExact && conversion.value ? findingsOf(found.tally, conversion.value, context) : [];
});

/** Compression leaves a few pixels over the peak in most clips, and those are no cause for alarm. */
const isStray = ({ share }: Finding) => share < MIN_SHARE;
const seriousClipping = computed(() => clipping.value.filter((finding) => !isStray(finding)));
const described = ({ code, fact, advice }: Finding) =>
  warning(code, `In ${inspectedFrame.value}: ${fact} ${advice}`.trim());

export const frameWarnings = computed(() => [...liveWarnings.value, ...seriousClipping.value.map(described)]);
export const measuringHelps = computed(
  () => !isLive.value && seriousClipping.value.some((one) => one.suggestsMeasuring),
);
export const strayClipping = computed(() =>
  clipping.value.filter(isStray).map((finding) => described({ ...finding, advice: '' })),
);
