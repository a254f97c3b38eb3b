// The lines at the foot of the page: how the file is read, how exact the output is, and what is amiss.
import { computed } from '@preact/signals';
import { describeTally } from '../color/tally.js';
import { isOpaque } from '../media/clip.js';
import { spell } from './controls.js';
import { sharpness } from './stage/sharpness.js';
import { clip, conversion, facts, frame, frameNumberAt, learnt, playback, speed } from './state/clip.js';
import { isBusy, measure } from './state/jobs.js';
import { isMakingLut, route } from './state/route.js';
import { inspection, panel } from './state/view.js';

const isApproximate = computed(() => Boolean(frame.value && isOpaque(frame.value.picture)));
const trouble = computed(() => playback.value?.trouble);
const isDamaged = computed(() => frame.value?.damaged);
/** Names the frame that the figures are of, when that is no longer the one shown. */
const inspectedFrame = computed(() =>
  inspection.value && inspection.value.time !== frame.value?.time
    ? `frame ${frameNumberAt(inspection.value.time)}`
    : 'this frame',
);

export const clipNotes = computed(() => {
  const { info } = clip.value ?? {};
  return [
    ...(learnt.value.timeline?.cutOff
      ? ['The file is cut off: it is shorter than its header says. What is readable plays.']
      : []),
    ...(info?.notes ?? []),
    ...(conversion.value?.notes ?? []),
    ...(info?.audio.length && learnt.value.hasSound === false
      ? ['This browser cannot decode the audio, so playback is silent.']
      : []),
  ];
});

/** What is wrong with the picture on screen just now. */
const liveWarnings = computed(() => {
  const approximate =
    speed.value === 0
      ? 'Approximate preview: this browser gives this codec only as 8-bit RGB, so it cannot be exported here. Chrome and Edge decode it exactly.'
      : "Approximate preview, through the browser's own decoder. Pause for the exact frame.";
  return [
    isApproximate.value && approximate,
    isDamaged.value && 'The file is damaged here, and this frame may show it.',
    isMakingLut.value && 'Making the LUT…',
    trouble.value === 'decoding' &&
      'Decoding cannot keep up, so playback is slow and silent. Exports are not affected.',
    !trouble.value &&
      sharpness.value < 1 &&
      'Without a GPU, playback is drawn softer to keep up. Pause for full detail.',
    trouble.value === 'drawing' && 'Drawing cannot keep up, so frames are skipped. Exports are not affected.',
  ].filter((text) => typeof text === 'string');
});

function Tags() {
  const now = conversion.value;
  if (!now) return null;
  const values = { ...now.source, rotation: now.rotation };
  const keys = (['transfer', 'primaries', 'matrix', 'range', 'siting', 'rotation'] as const).filter((key) =>
    key === 'siting' ? facts.value!.chroma !== '444' : key !== 'rotation' || now.origins.rotation !== 'assumed',
  );
  return (
    <button
      type="button"
      class="plain tags"
      title="Change these in the Clip panel"
      onClick={() => (panel.value = 'clip')}
    >
      {keys.map((key) => (
        <span key={key}>
          <span class="value">
            {spell(key, values[key])} {key}
          </span>{' '}
          <span class={`origin ${now.origins[key]}`}>{now.origins[key]}</span>
        </span>
      ))}
    </button>
  );
}

export function Status() {
  const found = inspection.value?.isExact ? inspection.value : null;
  const clipping =
    found && conversion.value ? describeTally(found.tally, conversion.value, 'page', route.value !== null) : [];
  const inFrame = (text: string) => `In ${inspectedFrame.value}: ${text.replace(/^U/, 'u')}`;
  // Compression leaves a few pixels over the peak in most clips, and those are no cause for alarm.
  const [stray, serious] = [true, false].map((wanted) =>
    clipping.filter((text) => text.startsWith('Under') === wanted),
  );
  const warnings = [...liveWarnings.value, ...serious.map(inFrame)];
  const notes = clipNotes.value;
  // Standing notes give way to warnings, so that the pictures keep their size.
  const shown = warnings.length > 0 ? warnings : notes.slice(0, 1);
  const hidden = notes.length - (warnings.length > 0 ? 0 : shown.length);
  return (
    <div class="status">
      <div class="facts">
        <Tags />
        <span
          class="difference"
          title="Between the source's light and the output as it would be written. 1 is just noticeable."
        >
          {found && (
            <>
              <span class="quiet">ΔE ITP, {inspectedFrame.value}:</span> mean {found.difference.mean.toFixed(2)}, 99%{' '}
              {found.difference.p99.toFixed(2)}, max {found.difference.max.toFixed(2)}
            </>
          )}
        </span>
      </div>
      <p class="warnings" role="status">
        {shown.join(' ')} <span class="quiet">{stray.map((text) => inFrame(text.split(/(?<=\.) /)[0])).join(' ')}</span>
        {serious.some((text) => text.includes('source peak')) && (
          <button type="button" class="link" disabled={isBusy.value} onClick={() => void measure()}>
            Measure
          </button>
        )}{' '}
        {hidden > 0 && (
          <button type="button" class="link" onClick={() => (panel.value = 'clip')}>
            {hidden} more {hidden === 1 ? 'note' : 'notes'}
          </button>
        )}
      </p>
    </div>
  );
}
