import { isDisplayRelative } from '../color/transfers.js';
import { map3, type Vec3 } from '../color/vector.js';
import { DIFFERENCE_SCALE, NITS_SCALE, OVERLAY_COLORS, type Scale } from '../gpu/scales.js';
import { formatNits, label } from '../wording.js';
import { describeDisplay } from './stage/captions.js';
import { pictureInPane } from './stage/navigation.js';
import { facts } from './state/clip.js';
import { shownConversion } from './state/comparison.js';
import { settings } from './state/preferences.js';
import { displayOf } from './state/settings.js';
import { probe, probedPixel, probing } from './state/view.js';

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

/** False colour shows the light on the simulated displays. */
function falseColourDisplays(): string {
  const shown = shownConversion.value;
  if (!shown) return '';
  const [source, target] = (['source', 'target'] as const).map((side) =>
    describeDisplay(shown, side, displayOf(settings.value, side)),
  );
  return source === target ? `Shown ${source}.` : `The source is ${source}, the output ${target}.`;
}

export function Legend() {
  const { view, marksClipping } = settings.value;
  if (view !== 'nits' && view !== 'difference' && !marksClipping) return null;
  return (
    <div class="bar legend" role="group" aria-label="Legend">
      {view === 'nits' && <ScaleKeys title="Nits, from" scale={NITS_SCALE} />}
      {view === 'nits' && <span class="quiet">Grey is 18% grey, white is diffuse white. {falseColourDisplays()}</span>}
      {view === 'difference' && <ScaleKeys title="ΔE ITP, from" scale={DIFFERENCE_SCALE} />}
      {view === 'difference' && <span class="quiet">A difference under 1 is not visible.</span>}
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

const PLANE_NAMES: Partial<Record<string, string[]>> = {
  rgb: ['G′', 'B′', 'R′'],
  ictcp: ['I', 'Ct', 'Cp'],
  ipt: ['I', 'P', 'T'],
  bt2020cl: ['Y′c', 'Cbc', 'Crc'],
};

export function ProbeStrip() {
  if (!probing.value || !shownConversion.value) return null;
  const values = probe.value;
  const { source, target, peakNits } = shownConversion.value;
  const isIpt = source.matrix === 'dolbyVision' && !facts.value?.dolbyVision?.hasBaseLayer;
  const planes = (matrix: string) => PLANE_NAMES[matrix] ?? ['Y′', 'Cb', 'Cr'];
  const code = (value: number) => String(Number(value.toFixed(2)));
  const signal = (value: number) => value.toFixed(4).replace(/^-(0\.0+)$/, '$1');
  const light = (value: number) => value.toFixed(value < 1 ? 4 : 2);
  const primed = ['R′', 'G′', 'B′'];
  const linear = ['R', 'G', 'B'];
  const stages: [string, string[], Vec3 | undefined, (value: number) => string][] = [
    ['Source codes', planes(isIpt ? 'ipt' : source.matrix), values?.sourceCodes, code],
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
      {[source, target].some(isDisplayRelative) && (
        <p class="quiet probe-display">
          HLG's nits are on a {formatNits(peakNits)}-nit display, as Peak says. The Display panel does not affect them.
        </p>
      )}
    </section>
  );
}
