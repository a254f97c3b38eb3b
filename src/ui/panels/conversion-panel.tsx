import { isAbsolute, isDisplayRelative, isHdr } from '../../color/transfers.js';
import type { Conversion } from '../../conversion/conversion.js';
import { describeLight } from '../../conversion/describe-light.js';
import { followsScene, lightConverter } from '../../conversion/pipeline.js';
import { TONE_CURVES, TONE_CURVE_NAMES } from '../../conversion/tone-curves.js';
import { LUT_SIZES, type LutRange } from '../../lut/lut.js';
import { formatNits, label } from '../../wording.js';
import { Check, WarningList, OptionNits, OptionSelect, Radios, Select, TextField, choicesOf } from '../controls.js';
import { chooseFile } from '../header.js';
import { isBusy } from '../state/activity.js';
import { resetAll, setOption } from '../state/choices.js';
import { analysis, clip, conversion, isLive, measurement, options, overrides } from '../state/clip.js';
import { measure } from '../state/jobs.js';
import { shareLink } from '../state/links.js';
import { changeLut, ownLut, ownLutRange, removeLut, setOwnLutRange } from '../state/own-lut.js';
import { change, settings } from '../state/preferences.js';
import { route } from '../state/route.js';
import { withShownCurve } from '../state/scene-light.js';
import { MEASUREMENT_OUTDATED, lutWarnings } from '../state/warnings.js';
import { useCopy } from '../use-copy.js';
import { LightPlot } from './light-plot.js';
import { PLOT_COLORS, Plot, logAxis, sweep } from './plot.js';

function HighlightCurve({ of }: { of: Conversion }) {
  const convert = lightConverter(followsScene(of) ? withShownCurve(of) : of);
  const axis = (title: string) => logAxis(title, 10, 10000, [10, 100, 1000, 10000]);
  const curve = (f: (nits: number) => number) => sweep(120, (share) => [10 * 1000 ** share, f(10 * 1000 ** share)]);
  const summary = describeLight(of);
  return (
    <>
      <Plot
        label={`The highlight curve. ${summary}`}
        x={axis('source nits')}
        y={axis('output nits')}
        series={[
          { name: 'Unchanged', color: PLOT_COLORS.reference, dashed: true, points: curve((nits) => nits) },
          { name: 'In use', color: PLOT_COLORS.first, points: curve((nits) => convert([nits, nits, nits])[1]) },
        ]}
      />
      <p class="quiet">{summary}</p>
    </>
  );
}

function Highlights({ of }: { of: Conversion }) {
  const { sourcePeakNits, peakNits, origins, source, target } = of;
  const isMeasured = options.value.sourcePeak !== overrides.value.sourcePeak;
  return (
    <>
      <h3>The master's brightness</h3>
      {isHdr(source) && (
        <OptionNits
          name="sourcePeak"
          byDefault={formatNits(sourcePeakNits)}
          suffix={
            <>
              nits <span class={`origin ${origins.sourcePeak}`}>{isMeasured ? 'measured' : origins.sourcePeak}</span>
            </>
          }
        />
      )}
      {followsScene(of) && <p class="quiet">The adaptive curve measures each scene, so it needs no source peak.</p>}
      {!isLive.value && (
        <button type="button" disabled={isBusy.value} onClick={() => void measure()}>
          Measure
        </button>
      )}
      {analysis.value && <LightPlot analysis={analysis.value} />}
      {measurement.value && !analysis.value && <WarningList warnings={[MEASUREMENT_OUTDATED]} />}
      <Radios
        legend="If the master is brighter than the peak"
        value={of.highlights}
        choices={[
          [
            'rolloff',
            'Format conversion',
            !isHdr(target)
              ? 'Compresses the highlights into SDR with the curve below.'
              : `Keeps the mid-tones and rolls the highlights off to fit ${formatNits(peakNits)} nits.`,
          ],
          [
            'clip',
            'Transcode',
            isAbsolute(target)
              ? 'No compression. PQ keeps all the light.'
              : "No compression. To keep all the light, set Peak to the master's peak.",
          ],
        ]}
        onChange={(value) => setOption('highlights', value === 'rolloff' ? undefined : value)}
      />
      {sourcePeakNits > peakNits && isDisplayRelative(target) && (
        <button type="button" onClick={() => change({ highlights: 'clip', peak: sourcePeakNits })}>
          Transcode at the master's {formatNits(sourcePeakNits)} nits
        </button>
      )}
      {isHdr(source) && (
        <Radios
          legend="Tone curve for SDR output"
          value={of.sdrCurve}
          choices={TONE_CURVE_NAMES.map((name) => [name, TONE_CURVES[name].title, TONE_CURVES[name].description])}
          onChange={(value) => setOption('sdrCurve', value)}
        />
      )}
      <HighlightCurve of={of} />
    </>
  );
}

const LUT_RANGES = choicesOf({ nominal: 'Nominal (Type I)', extended: 'Extended (Type III)' });

export interface LutShapeChoices {
  readonly lutSize: number;
  readonly lutRange?: LutRange;
}

type LutShapeProps = LutShapeChoices & { onChange: (changes: Partial<LutShapeChoices>) => void };

export function LutShape({ lutSize, lutRange = 'nominal', onChange }: LutShapeProps) {
  const { min, max } = LUT_SIZES;
  const parse = (text: string) => (/^\s*\d+\s*$/.test(text) && +text >= min && +text <= max ? +text : null);
  return (
    <>
      <TextField
        label="LUT size"
        suffix="points per axis"
        text={String(lutSize)}
        accepts={`${min} to ${max}`}
        parse={parse}
        onChange={(size) => onChange({ lutSize: size ?? LUT_SIZES.byDefault })}
      />
      <Select
        label="LUT range"
        value={lutRange}
        choices={LUT_RANGES}
        onChange={(range) => onChange({ lutRange: range })}
      />
    </>
  );
}

function Rendering() {
  const { route: mode } = settings.value;
  if (ownLut.value) {
    const { inRange, outRange } = route.value!.lut;
    return (
      <>
        <h3>Your LUT</h3>
        <p class="wraps">
          {ownLut.value.name} is applied instead of the built-in conversion. The Difference view shows how far its
          output is from the source.
        </p>
        <WarningList warnings={lutWarnings.value} />
        <Select
          label="LUT range"
          value={ownLutRange.value}
          choices={[[undefined, 'From the file'], ...LUT_RANGES]}
          onChange={setOwnLutRange}
        />
        <p class="quiet">
          It is read as {inRange} range in, {outRange} out.
        </p>
        <Check
          label="Simulate a LUT box that assumes BT.709"
          checked={route.value!.throughBt709Box}
          onChange={(throughBt709Box) => changeLut({ throughBt709Box })}
        />
        <button type="button" onClick={removeLut}>
          Remove the LUT
        </button>
      </>
    );
  }
  return (
    <>
      <Radios
        legend="Render the output"
        value={mode}
        choices={[
          ['formulas', 'With the built-in conversion'],
          ['lut', 'Through a LUT'],
          ['box', 'Through a LUT box that assumes BT.709', 'Simulates hardware that ignores the matrix tag.'],
          ['compensated', 'Through a BT.709 box, with a compensated LUT'],
        ]}
        onChange={(value) => change({ route: value })}
      />
      {mode !== 'formulas' && <LutShape {...settings.value} onChange={change} />}
      <button type="button" onClick={() => chooseFile()}>
        Check your own .cube file
      </button>
    </>
  );
}

function Sharing() {
  const { file } = clip.value!;
  const copying = useCopy(shareLink('address' in file ? file.address : undefined), 'Link to these settings');
  return (
    <>
      <h3>These settings</h3>
      <div class="group">
        <button type="button" onClick={copying.copy}>
          {copying.isCopied ? 'Link copied' : 'Copy a link'}
        </button>
        <button type="button" onClick={resetAll}>
          Reset all
        </button>
      </div>
      {copying.field}
      <p class="quiet">The link has the settings, but not the clip, its corrections or a LUT file.</p>
    </>
  );
}

export function ConversionPanel() {
  const current = conversion.value;
  if (!current) return null;
  const auto = (name: 'outPrimaries' | 'outMatrix' | 'outRange', value: string) =>
    options.value[name] ? 'Auto' : `Auto: ${label(value)}`;
  return (
    <>
      <Highlights of={current} />
      <h3>More settings</h3>
      {isHdr(current.source) && <OptionNits name="sourceWhite" byDefault="203" />}
      <OptionSelect name="gammaFormula" automatic="Auto: log10" suffix={`γ ${current.gamma.toFixed(3)}`} />
      <OptionSelect name="superWhite" automatic="Auto: keep" />
      <OptionSelect name="outPrimaries" automatic={auto('outPrimaries', current.target.primaries)} />
      <OptionSelect name="outMatrix" automatic={auto('outMatrix', current.target.matrix)} />
      <OptionSelect name="outRange" automatic="Narrow; full for PNG" />
      <OptionSelect name="outChroma" automatic="Same as the clip" />
      <OptionSelect name="outDepth" automatic="The format's default" />
      <OptionSelect name="to" automatic="PQ for HLG, otherwise HLG" />
      <OptionSelect name="codec" label="Default codec" automatic="From the preset" />
      <OptionSelect name="quality" label="Default quality" automatic="Auto: high" />
      <Rendering />
      <Sharing />
    </>
  );
}
