import { useEffect, useState } from 'preact/hooks';
import type { Transfer } from '../../color/signal.js';
import { TRANSFERS, isAbsolute } from '../../color/transfers.js';
import { resolveConversion } from '../../conversion/conversion.js';
import { NO_TAGS } from '../../conversion/tags.js';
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

type Made = { key: string; blob: Blob; error: Spread; warnings: Diagnostic[] } | { key: string; problem: Diagnostic };

export function LutDialog() {
  const [from, setFrom] = useState<Transfer>('pq');
  const [forBt709Box, setForBox] = useState(settings.peek().route === 'compensated');
  const [made, setMade] = useState<Made | null>(null);
  // A LUT needs no clip.
  const wanted =
    conversion.value ??
    resolveConversion({ tags: NO_TAGS, depth: 10, chroma: '444', rotation: 0 }, { ...options.value, from });
  const request = { size: settings.value.lutSize, range: settings.value.lutRange ?? 'nominal', forBt709Box };
  const key = JSON.stringify([wanted, request]);
  useEffect(() => {
    const stop = new AbortController();
    inExportWorker((api) => api.makeLutFile(wanted, request, clip.peek()?.file.name), stop.signal).then(
      (file) => setMade({ key, ...file }),
      (error) => stop.signal.aborted || setMade({ key, problem: diagnosticOf(error) }),
    );
    return () => stop.abort();
  }, [key]);

  const file = made?.key === key && 'blob' in made ? made : null;
  const { source, target, peakNits, sourcePeakNits } = wanted;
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
      {made && 'problem' in made ? (
        <Alert error={made.problem} />
      ) : (
        <p role="status">{file ? `ΔE ITP: ${describeError(file.error)}` : 'Calculating…'}</p>
      )}
      <p class="quiet">A ΔE of 1 is just noticeable. A larger LUT has a lower error.</p>
      <WarningList
        warnings={[
          ...(made && 'warnings' in made ? made.warnings : []),
          ...(ownLut.value
            ? [
                warning(
                  'lut-not-used',
                  'This LUT is made from the built-in conversion, not from the LUT that you opened.',
                ),
              ]
            : []),
        ]}
      />
      <Action
        summary={file && formatBytes(file.blob.size)}
        run={file && (() => download(file.blob, name).download.release())}
      />
    </Modal>
  );
}
