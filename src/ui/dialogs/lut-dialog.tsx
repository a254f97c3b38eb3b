import { useEffect, useState } from 'preact/hooks';
import type { Transfer } from '../../color/signal.js';
import { TRANSFERS, isAbsolute } from '../../color/transfers.js';
import { resolveWithoutClip } from '../../conversion/conversion.js';
import { diagnosticOf, warning, type Diagnostic } from '../../errors.js';
import { describeError } from '../../export/jobs/lut.js';
import { inExportWorker } from '../../export/worker/client.js';
import type { Spread } from '../../picture/histogram.js';
import { formatNits, label } from '../../wording.js';
import { Alert, Check, WarningList, OptionNits, Select, TRANSFER_CHOICES } from '../controls.js';
import { LutShape } from '../panels/conversion-panel.js';
import { download } from '../saving/download.js';
import { clip, conversion, options, setOption } from '../state/clip.js';
import { settings } from '../state/preferences.js';
import { ownLut } from '../state/route.js';
import { Action, Modal, formatBytes } from './modal.js';

type LutResult =
  { key: string; blob: Blob; error: Spread; warnings: Diagnostic[] } | { key: string; problem: Diagnostic };

const OWN_LUT_NOT_USED = warning(
  'lut-not-used',
  'This LUT is made from the built-in conversion, not from the LUT that you opened.',
);

export function LutDialog() {
  const [from, setFrom] = useState<Transfer>('pq');
  const [forBt709Box, setForBox] = useState(settings.peek().route === 'compensated');
  const [result, setResult] = useState<LutResult | null>(null);
  const lutConversion = conversion.value ?? resolveWithoutClip({ ...options.value, from });
  const request = { size: settings.value.lutSize, range: settings.value.lutRange ?? 'nominal', forBt709Box };
  const key = JSON.stringify([lutConversion, request]);
  useEffect(() => {
    const stop = new AbortController();
    inExportWorker((api) => api.makeLutFile(lutConversion, request, clip.peek()?.file.name), stop.signal).then(
      (file) => setResult({ key, ...file }),
      (error) => stop.signal.aborted || setResult({ key, problem: diagnosticOf(error) }),
    );
    return () => stop.abort();
  }, [key]);

  const file = result?.key === key && 'blob' in result ? result : null;
  const warnings = result && 'warnings' in result ? result.warnings : [];
  const { source, target, peakNits, sourcePeakNits } = lutConversion;
  const name = `${source.transfer}-to-${target.transfer}-${Math.round(peakNits)}nit-${request.size}-${request.range}${forBt709Box ? '-bt709-box' : ''}.cube`;
  return (
    <Modal title="Export LUT">
      {conversion.value ? (
        <p>
          The current conversion as a .cube file: {label(source.transfer)} to {label(target.transfer)} at{' '}
          {formatNits(peakNits)} nits, from a source peak of {formatNits(sourcePeakNits)}.
        </p>
      ) : (
        <>
          <Select label="From" value={from} choices={TRANSFER_CHOICES} onChange={setFrom} />
          <Select
            label="To"
            value={target.transfer}
            choices={TRANSFER_CHOICES}
            onChange={(to) => setOption('to', to === TRANSFERS[from].defaultTarget ? undefined : to)}
          />
          <OptionNits name="peak" byDefault="1000" />
          {isAbsolute(source) && <OptionNits name="sourcePeak" byDefault={formatNits(sourcePeakNits)} />}
        </>
      )}
      <LutShape />
      <Check label="Compensate for a LUT box that assumes BT.709" checked={forBt709Box} onChange={setForBox} />
      <h3>Error against the exact conversion</h3>
      {result && 'problem' in result ? (
        <Alert error={result.problem} />
      ) : (
        <p role="status">{file ? `ΔE ITP: ${describeError(file.error)}` : 'Calculating…'}</p>
      )}
      <p class="quiet">A ΔE of 1 is just noticeable. A larger LUT has a lower error.</p>
      <WarningList warnings={[...warnings, ...(ownLut.value ? [OWN_LUT_NOT_USED] : [])]} />
      <Action
        summary={file && formatBytes(file.blob.size)}
        run={file && (() => download(file.blob, name).download.release())}
      />
    </Modal>
  );
}
