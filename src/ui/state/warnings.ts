import { computed } from '@preact/signals';
import { findingsOf, type Finding } from '../../conversion/advice.js';
import { followsScene } from '../../conversion/pipeline.js';
import { uniqueWarnings, warning } from '../../errors.js';
import { lutMismatches } from '../../lut/purpose.js';
import { isOpaque, type Frame } from '../../media/clip/clip.js';
import { CUT_OFF } from '../../media/checks/input-errors.js';
import { MIN_SHARE } from '../../wording.js';
import { PICK_FROM_FILES, hasPhotoPicker } from '../photo-picker.js';
import { sharpness } from '../stage/sharpness.js';
import {
  analysis,
  clip,
  clipFindings,
  conversion,
  frame,
  frameNumberAt,
  isLive,
  measuredMaxCll,
  measurement,
  playback,
  approxSign,
  streamWarnings,
} from './clip.js';
import { comparison, lacksPartner, outdatedComparison } from './comparison.js';
import { exportPreview, outputConversion } from './export-preview.js';
import { ownLut } from './own-lut.js';
import { isMakingLut, lutFixesCurve, route, throughBox } from './route.js';
import { isMeasuringScene } from './scene-light.js';
import { inspection } from './view.js';

const opaqueFormatOf = (one?: Frame | null) => (one && isOpaque(one.picture) ? one.picture.givenAs : null);
const opaqueFormat = computed(() => opaqueFormatOf(frame.value));
const partnerOpaqueFormat = computed(() => comparison.value && opaqueFormatOf(frame.value?.partner));
const isApproximateByChoice = computed(() => playback.value?.isApproximateByChoice);
const trouble = computed(() => playback.value?.trouble);
const isDamaged = computed(() => frame.value?.damaged || frame.value?.partner?.damaged);
const reusesRpu = computed(
  () => conversion.value?.source.matrix === 'dolbyVision' && frame.value?.dolbyVision?.isBorrowed,
);
/** Names the frame that was measured, in case it is no longer the current one. */
export const inspectedFrame = computed(() =>
  inspection.value && inspection.value.time !== frame.value?.time
    ? `frame ${approxSign.value}${frameNumberAt(inspection.value.time)}`
    : 'this frame',
);

export const MEASUREMENT_OUTDATED = warning(
  'measurement-outdated',
  'Peak, Matrix or another tag has changed since the clip was measured, so the measurement is not used. Measure it again.',
);
const lostMeasuredPeak = computed(() => Boolean(measurement.value?.sourcePeak) && !analysis.value);

export const lutMisfits = computed(() => {
  const context = { audience: 'page', throughBt709Box: throughBox.value } as const;
  return conversion.value ? lutMismatches(ownLut.value?.file.purpose, conversion.value, context) : [];
});
export const lutWarnings = computed(() => [...lutMisfits.value, ...(ownLut.value?.file.warnings ?? [])]);

const LUT_FIXES_CURVE = warning(
  'lut-fixed-curve',
  'A LUT cannot follow the scene. This one keeps the adaptive curve of the frame that was shown when it was made.',
);

/** Settings that do not do what the user would expect. Nothing may hide these. */
const settingWarnings = computed(() =>
  comparison.value
    ? outdatedComparison.value
    : [
        ...lutMisfits.value,
        ...(lostMeasuredPeak.value ? [MEASUREMENT_OUTDATED] : []),
        ...(lutFixesCurve.value ? [LUT_FIXES_CURVE] : []),
      ],
);

export const clipWarnings = computed(() => {
  const { info } = clip.value ?? {};
  return [
    ...(info?.cutOff ? [CUT_OFF] : []),
    ...(hasPhotoPicker && info?.codec === 'h264' && !info.arrival
      ? [warning('maybe-converted-copy', `This may not be the original. ${PICK_FROM_FILES}`)]
      : []),
    ...streamWarnings.value.toReversed(),
    ...(comparison.value?.warnings ?? []),
    ...(info?.warnings ?? []),
    ...(conversion.value?.warnings ?? []),
    ...(ownLut.value?.file.warnings ?? []),
    ...(info?.audio.length && clipFindings.value.hasAudio === false
      ? [warning('audio-undecodable', 'This browser cannot decode the audio, so playback is silent.')]
      : []),
  ];
});

/** Whether the output that is shown may still change. An HDR output does not depend on the scene. */
export const isMeasuringOutput = computed(() => {
  const output = outputConversion.value;
  const adapts = output !== null && followsScene(output) && !route.value && !comparison.value;
  return Boolean(exportPreview.value?.isMeasuring) || (adapts && isMeasuringScene.value);
});
export const MEASURING_LIGHT = warning('measuring-light', "Measuring the clip's light. The output may still change.");

const playbackWarnings = computed(() => {
  // Either playback chose the browser's decoder for speed, or no exact decoder is available.
  const approximate = !isApproximateByChoice.value
    ? warning(
        'approximate-preview',
        `Approximate preview: this browser decodes this codec only to ${opaqueFormat.value}, so it cannot be exported here. Chrome and Edge decode it exactly.`,
      )
    : warning('approximate-playback', "Approximate preview, using the browser's decoder. Pause for the exact frame.");
  return uniqueWarnings([
    opaqueFormat.value && approximate,
    partnerOpaqueFormat.value &&
      warning(
        'approximate-preview',
        `Approximate preview: this browser decodes ${comparison.value!.name} only to ${partnerOpaqueFormat.value}, so ΔE cannot be measured. Chrome and Edge decode it exactly.`,
      ),
    lacksPartner.value && warning('length-differs', `${comparison.value!.name} has no frame at this time.`),
    isDamaged.value &&
      warning(
        'errors-concealed',
        `The ${isLive.value ? 'stream' : 'file'} is damaged here, and this frame may be corrupt.`,
      ),
    reusesRpu.value &&
      warning(
        'dolby-vision-reused',
        "This frame's Dolby Vision metadata is missing or corrupt. An earlier frame's is used, so the colours may be wrong.",
      ),
    isMeasuringOutput.value && MEASURING_LIGHT,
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
  const result = inspection.value;
  if (!result?.isExact || !outputConversion.value) return [];
  const facts = { usesLut: route.value !== null, sourceMaxCll: measuredMaxCll.value, cannotMeasure: isLive.value };
  return findingsOf(result.tally, outputConversion.value, { audience: 'page', ...facts });
});

/** Lossy compression leaves a few pixels over the peak in most clips, which is harmless. */
const isStray = ({ share }: Finding) => share < MIN_SHARE;
const seriousClipping = computed(() => clipping.value.filter((finding) => !isStray(finding)));
const toWarning = ({ code, fact, advice }: Finding) =>
  warning(code, `In ${inspectedFrame.value}: ${fact} ${advice}`.trim());

export const frameWarnings = computed(() => [
  ...settingWarnings.value,
  ...playbackWarnings.value,
  ...seriousClipping.value.map(toWarning),
]);
export const measuringHelps = computed(
  () => lostMeasuredPeak.value || (!isLive.value && seriousClipping.value.some((one) => one.suggestsMeasuring)),
);
export const strayClipping = computed(() =>
  clipping.value.filter(isStray).map((finding) => toWarning({ ...finding, advice: '' })),
);
