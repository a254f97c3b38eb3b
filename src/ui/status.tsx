import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { isHdr } from '../color/transfers.js';
import { BURNT_OUT_SIGNAL } from '../conversion/tally.js';
import type { Diagnostic } from '../errors.js';
import type { Inspection } from '../gpu/viewer.js';
import { formatShare } from '../wording.js';
import { valueLabel } from './option-labels.js';
import { REFERENCES } from './stage/captions.js';
import { stageSize } from './stage/layout.js';
import { isBusy } from './state/activity.js';
import { conversion, facts, isLive, isSetByDolbyVision } from './state/clip.js';
import { comparison, reference } from './state/comparison.js';
import { outputConversion } from './state/export-preview.js';
import { measure } from './state/jobs.js';
import { settings } from './state/preferences.js';
import { clipWarnings, inspectedFrame, measuringHelps, strayClipping, frameWarnings } from './state/warnings.js';
import { inspection, panel } from './state/view.js';

const showClipPanel = () => (panel.value = 'clip');

function Tags() {
  const now = conversion.value;
  if (!now) return null;
  const values = { ...now.source, rotation: now.rotation };
  const keys = (['transfer', 'primaries', 'matrix', 'range', 'siting', 'rotation'] as const)
    .filter((key) => !isSetByDolbyVision(key))
    .filter((key) =>
      key === 'siting' ? facts.value!.chroma !== '444' : key !== 'rotation' || now.origins.rotation !== 'assumed',
    );
  return (
    <button type="button" class="plain tags" title="Change these in the Clip panel" onClick={showClipPanel}>
      {isSetByDolbyVision('matrix') && (
        <span>
          <span class="value">Dolby Vision profile {facts.value!.dolbyVision!.profile}</span>{' '}
          <span class="origin">applied</span>
        </span>
      )}
      {keys.map((key) => (
        <span key={key}>
          <span class="value">
            {valueLabel(key, values[key])} {key}
          </span>{' '}
          <span class={`origin ${now.origins[key]}`}>{now.origins[key]}</span>
        </span>
      ))}
    </button>
  );
}

/** Has a fixed height, so that the pictures keep their size. The Clip panel shows whatever does not fit. */
function Warnings() {
  const warnings = clipWarnings.value;
  // Frame warnings hide clip warnings, except for a live source's first, which is its newest.
  const leading = frameWarnings.value.length > 0 && !isLive.value ? [] : warnings.slice(0, 1);
  const shown = [...leading, ...frameWarnings.value];
  const hidden = warnings.length - leading.length;
  const text = [...shown, ...strayClipping.value].map(({ message }) => message).join(' ');
  const sentence = ({ code, message }: Diagnostic) => <span data-code={code}>{message} </span>;
  const paragraph = useRef<HTMLParagraphElement>(null);
  const [isTruncated, setTruncated] = useState(false);
  useLayoutEffect(() => {
    const { scrollHeight, clientHeight } = paragraph.current!;
    // Only if a whole line overflows, not just a descender.
    setTruncated(scrollHeight > 1.2 * clientHeight);
  }, [text, stageSize.value.width]);
  return (
    <div class="warnings">
      <p role="status" ref={paragraph} title={isTruncated ? text : undefined}>
        {shown.map(sentence)}
        <span class="quiet">{strayClipping.value.map(sentence)}</span>
      </p>
      {measuringHelps.value && (
        <button type="button" class="link" disabled={isBusy.value} onClick={() => void measure()}>
          Measure
        </button>
      )}
      {(isTruncated || hidden > 0) && (
        <button type="button" class="link" onClick={showClipPanel}>
          {hidden > 0 ? `${hidden} more ${hidden === 1 ? 'note' : 'notes'}` : 'Show all'}
        </button>
      )}
    </div>
  );
}

function Difference({ difference: { mean, p99, max } }: Inspection) {
  const other = comparison.value?.name ?? 'the output as it would be written';
  return (
    <span title={`Between ${REFERENCES[reference.value]} and ${other}. 1 is just noticeable.`}>
      <span class="quiet">ΔE ITP, {inspectedFrame.value}:</span> mean {mean.toFixed(2)}, 99% {p99.toFixed(2)}, max{' '}
      {max.toFixed(2)}
    </span>
  );
}

function LostHighlights({ tally: { pixels, burntOut, lightClipped } }: Inspection) {
  const level = formatShare(BURNT_OUT_SIGNAL);
  // A longer line would wrap, and move the pictures.
  const shareOf = (count: number) => formatShare(count / pixels).replace('under ', '<');
  return (
    <span
      title={`Shares of the SDR output. Burnt-out pixels have a channel above ${level}. Clipped ones were brighter than the curve's range.`}
    >
      <span class="quiet">Pixels in {inspectedFrame.value}:</span> {shareOf(burntOut)} burnt out,{' '}
      {shareOf(lightClipped)} clipped
    </span>
  );
}

export function Status() {
  const measured = inspection.value?.isExact ? inspection.value : null;
  const output = outputConversion.value;
  // From HDR to SDR, ΔE is large by design. It still serves a comparison, and the Difference view.
  const isToneMapped = output && isHdr(output.source) && !isHdr(output.target);
  const Readout =
    isToneMapped && !comparison.value && settings.value.view !== 'difference' ? LostHighlights : Difference;
  return (
    <div class="status">
      <div class="facts">
        <Tags />
        <span class="difference">{measured && <Readout {...measured} />}</span>
      </div>
      <Warnings />
    </div>
  );
}
