// Figures under the pictures: legends, the probe, and the status of the frame that is shown.
import { computed } from '@preact/signals';
import { DIFFERENCE_SCALE, NITS_SCALE, OVERLAY_COLORS, type Scale } from '../color/scales.js';
import { label } from '../color/signal.js';
import { describeTally } from '../color/tally.js';
import { map3, type Vec3 } from '../color/vector.js';
import { isOpaque } from '../media/clip.js';
import { spell } from './controls.js';
import { pictureInPane } from './stage/navigation.js';
import { clip, conversion, facts, frame, frameNumberAt, learnt, playback, speed } from './state/clip.js';
import { isBusy, measure } from './state/jobs.js';
import { settings } from './state/preferences.js';
import { isMakingLut, route } from './state/route.js';
import { inspection, panel, probe, probedPixel, probing } from './state/view.js';

function Key({ color, text }: { color: string; text: string }) {
  return (
    <span class="key">
      <i style={{ background: color }} /> {text}
    </span>
  );
}

function ScaleKeys({ title, scale }: { title: string; scale: Scale }) {
  return (
    <span class="scale">
      <span>{title}</span>
      {scale.map(({ from, color }) => (
        <span key={from} class="band" style={{ borderColor: color }}>
          {from}
        </span>
      ))}
    </span>
  );
}

export function Legend() {
  const { view, marksClipping } = settings.value;
  if (view !== 'nits' && view !== 'difference' && !marksClipping) return null;
  return (
    <div class="bar legend" role="group" aria-label="Legend">
      {view === 'nits' && <ScaleKeys title="Nits, from" scale={NITS_SCALE} />}
      {view === 'nits' && <span class="quiet">Grey is 18% grey, white is diffuse white.</span>}
      {view === 'difference' && <ScaleKeys title="ΔE ITP, from" scale={DIFFERENCE_SCALE} />}
      {view === 'difference' && <span class="quiet">Under 1 cannot be seen.</span>}
      {marksClipping && <Key color={OVERLAY_COLORS.clipped} text="clipped" />}
      {marksClipping && <Key color={OVERLAY_COLORS.superWhite} text="super-white" />}
    </div>
  );
}

function PixelField({ axis }: { axis: 0 | 1 }) {
  const pixel = probedPixel.value ?? [0, 0];
  const samples = pictureInPane.value?.samples;
  const set = (value: number) =>
    Number.isInteger(value) && (probedPixel.value = axis ? [pixel[0], value] : [value, pixel[1]]);
  return (
    <label>
      {'xy'[axis]}{' '}
      <input
        type="number"
        min={0}
        max={((axis ? samples?.height : samples?.width) ?? 1) - 1}
        value={pixel[axis]}
        onInput={(event) => set(event.currentTarget.valueAsNumber)}
      />
    </label>
  );
}

export function ProbeStrip() {
  if (!probing.value || !conversion.value) return null;
  const values = probe.value;
  const { source, target } = conversion.value;
  const planes = (matrix: string) => (matrix === 'rgb' ? ['G′', 'B′', 'R′'] : ['Y′', 'Cb', 'Cr']);
  const code = (value: number) => String(Number(value.toFixed(2)));
  const signal = (value: number) => value.toFixed(4).replace(/^-(0\.0+)$/, '$1');
  const light = (value: number) => value.toFixed(value < 1 ? 4 : 2);
  const [primed, linear] = [
    ['R′', 'G′', 'B′'],
    ['R', 'G', 'B'],
  ];
  const stages: [string, string[], Vec3 | undefined, (value: number) => string][] = [
    ['Source codes', planes(source.matrix), values?.sourceCodes, code],
    [`Source ${label(source.transfer)}`, primed, values?.sourceSignal, signal],
    ['Source nits', linear, values?.sourceNits, light],
    ['Scene 0–1', linear, values?.scene, signal],
    ['Scene 0–12', linear, values ? map3(values.scene, (value) => 12 * value) : undefined, signal],
    [`Output ${label(target.transfer)}`, primed, values?.targetSignal, signal],
    ['Output codes', planes(target.matrix), values?.targetCodes, code],
    ['Output nits', linear, values?.targetNits, light],
    ['ΔE ITP', [''], values?.difference, (value) => value.toFixed(2)],
  ];
  return (
    <section class="probe" aria-label="Pixel probe" data-pixel={values?.pixel.join()}>
      <div class="pixel">
        <PixelField axis={0} />
        <PixelField axis={1} />
      </div>
      {stages.map(([name, channels, value, format]) => (
        <dl key={name}>
          <dt>{name}</dt>
          {channels.map((channel, i) => (
            <dd key={channel}>
              <span class="quiet">{channel}</span> <data value={value?.[i]}>{value ? format(value[i]) : '–'}</data>
            </dd>
          ))}
        </dl>
      ))}
    </section>
  );
}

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
  const warnings = [
    ...liveWarnings.value,
    ...clipping.map((text) => `In ${inspectedFrame.value}: ${text.replace(/^U/, 'u')}`),
  ];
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
        {shown.join(' ')}{' '}
        {Boolean(found?.tally.overSourcePeak) && (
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
