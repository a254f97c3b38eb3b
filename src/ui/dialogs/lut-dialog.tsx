import { useEffect, useState } from 'preact/hooks';
import { isAbsolute } from '../../color/transfers.js';
import { resolveWithoutClip } from '../../conversion/conversion.js';
import { optionNamesFor, type Options } from '../../conversion/options.js';
import { followsScene } from '../../conversion/pipeline.js';
import { TONE_CURVES } from '../../conversion/tone-curves.js';
import { diagnosticOf, warning, type Diagnostic } from '../../errors.js';
import { describeError } from '../../export/jobs/lut.js';
import { inExportWorker } from '../../export/worker/client.js';
import type { Spread } from '../../picture/histogram.js';
import { formatBytes, formatNits, formatTime, label } from '../../wording.js';
import { Alert, Check, WarningList, NitsField, Select, TRANSFER_CHOICES } from '../controls.js';
import { LutShape, type LutShapeChoices } from '../panels/conversion-panel.js';
import { download } from '../saving/download.js';
import { clip, conversion, frame, options } from '../state/clip.js';
import { ownLut } from '../state/own-lut.js';
import { settings } from '../state/preferences.js';
import { isMeasuringScene, withShownCurve } from '../state/scene-light.js';
import { savedOptions } from '../state/settings.js';
import { Action, Modal } from './modal.js';
import { Plan, settingRows } from './plan.js';

type LutResult =
  { key: string; blob: Blob; error: Spread; warnings: Diagnostic[] } | { key: string; problem: Diagnostic };

const OWN_LUT_NOT_USED = warning(
  'lut-not-used',
  'This LUT is made from the built-in conversion, not from the LUT that you opened.',
);

const CURVE_WITHOUT_CLIP = 'bt2446a' as const;

function describeFixedCurve(): Diagnostic {
  const held = frame.value
    ? `This one has the adaptive curve of the frame on screen, at ${formatTime(frame.value.time)}, so other scenes may look too light or too dark through it.`
    : `This one has the ${TONE_CURVES[CURVE_WITHOUT_CLIP].label} curve. For the adaptive curve of one frame, open a clip first.`;
  return warning('lut-fixed-curve', `A LUT cannot follow the scene. ${held}`);
}

/** They start from the preferences, and change nothing outside this dialog. The options apply only without a clip. */
type Choice = LutShapeChoices & Pick<Options, 'from' | 'to' | 'peak' | 'sourcePeak'>;

/** Leaves out the options that a LUT cannot hold. */
const lutOptionsIn = (all: Options): Options =>
  Object.fromEntries([...optionNamesFor('lut'), 'dolbyVision' as const].map((name) => [name, all[name]]));

export function LutDialog() {
  const [choice, setChoice] = useState<Choice>(() => {
    const { to, peak, lutSize, lutRange } = settings.peek();
    return { from: 'pq', to, peak, lutSize, lutRange };
  });
  const set = (changes: Partial<Choice>) => setChoice((before) => ({ ...before, ...changes }));
  const { lutSize: size, lutRange: range = 'nominal', ...signals } = choice;
  const withoutClip = {
    ...signals,
    sourcePeak: isAbsolute({ transfer: signals.from! }) ? signals.sourcePeak : undefined,
  };
  const used: Options = conversion.value ? options.value : { ...savedOptions(settings.value), ...withoutClip };
  const [forBt709Box, setForBox] = useState(settings.peek().route === 'compensated');
  const [result, setResult] = useState<LutResult | null>(null);
  const wanted = conversion.value ?? resolveWithoutClip(used);
  const adapts = followsScene(wanted);
  const lutConversion = !adapts
    ? wanted
    : conversion.value
      ? withShownCurve(wanted)
      : { ...wanted, sdrCurve: CURVE_WITHOUT_CLIP };
  const isMeasuring = adapts && isMeasuringScene.value;
  useEffect(() => void (adapts && clip.peek()?.player.pause()), []);
  const request = { size, range, forBt709Box };
  const key = JSON.stringify([lutConversion, request]);
  useEffect(() => {
    const stop = new AbortController();
    inExportWorker((api) => api.makeLutFile(lutConversion, request, clip.peek()?.file.name), stop.signal).then(
      (file) => setResult({ key, ...file }),
      (error) => stop.signal.aborted || setResult({ key, problem: diagnosticOf(error) }),
    );
    return () => stop.abort();
  }, [key]);

  const file = !isMeasuring && result?.key === key && 'blob' in result ? result : null;
  const warnings = result && 'warnings' in result ? result.warnings : [];
  const { source, target, peakNits, sourcePeakNits } = lutConversion;
  const name = `${source.transfer}-to-${target.transfer}-${followsScene(lutConversion) ? 'adaptive' : `${Math.round(peakNits)}nit`}-${request.size}-${request.range}${forBt709Box ? '-bt709-box' : ''}.cube`;
  return (
    <Modal title="Export LUT">
      {conversion.value ? (
        <p>
          The current conversion as a .cube file: {label(source.transfer)} to {label(target.transfer)} at{' '}
          {formatNits(peakNits)} nits{adapts ? '' : `, from a source peak of ${formatNits(sourcePeakNits)}`}.
        </p>
      ) : (
        <>
          <Select
            label="From"
            value={source.transfer}
            choices={TRANSFER_CHOICES}
            onChange={(from) => set({ from, to: choice.to === from ? undefined : choice.to })}
          />
          <Select label="To" value={target.transfer} choices={TRANSFER_CHOICES} onChange={(to) => set({ to })} />
          <NitsField name="peak" byDefault="1000" value={choice.peak} onChange={(peak) => set({ peak })} />
          {isAbsolute(source) && (
            <NitsField
              name="sourcePeak"
              byDefault={formatNits(sourcePeakNits)}
              value={choice.sourcePeak}
              onChange={(sourcePeak) => set({ sourcePeak })}
            />
          )}
        </>
      )}
      {adapts && <WarningList warnings={[describeFixedCurve()]} />}
      <LutShape {...choice} onChange={set} />
      <Check label="Compensate for a LUT box that assumes BT.709" checked={forBt709Box} onChange={setForBox} />
      <Plan lead={settingRows(lutOptionsIn(used), { usesLut: false })} />
      <h3>Error against the exact conversion</h3>
      {result && 'problem' in result ? (
        <Alert error={result.problem} />
      ) : (
        <p role="status">{file ? `ΔE ITP: ${describeError(file.error)}` : 'Calculating…'}</p>
      )}
      <p class="quiet">A ΔE of 1 is just noticeable. A larger LUT has a lower error.</p>
      <WarningList warnings={[...warnings, ...(ownLut.value ? [OWN_LUT_NOT_USED] : [])]} />
      <Action
        summary={file && formatBytes(file.blob.size, 2)}
        run={file && (() => download(file.blob, name).download.release())}
      />
    </Modal>
  );
}
