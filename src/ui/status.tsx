import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Diagnostic } from '../errors.js';
import { valueLabel } from './option-labels.js';
import { REFERENCES } from './stage/captions.js';
import { stageSize } from './stage/layout.js';
import { isBusy } from './state/activity.js';
import { conversion, facts, isLive, isSetByDolbyVision } from './state/clip.js';
import { comparison, reference } from './state/comparison.js';
import { measure } from './state/jobs.js';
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

export function Status() {
  const measured = inspection.value?.isExact ? inspection.value : null;
  return (
    <div class="status">
      <div class="facts">
        <Tags />
        <span
          class="difference"
          title={`Between ${REFERENCES[reference.value]} and ${comparison.value?.name ?? 'the output as it would be written'}. 1 is just noticeable.`}
        >
          {measured && (
            <>
              <span class="quiet">ΔE ITP, {inspectedFrame.value}:</span> mean {measured.difference.mean.toFixed(2)}, 99%{' '}
              {measured.difference.p99.toFixed(2)}, max {measured.difference.max.toFixed(2)}
            </>
          )}
        </span>
      </div>
      <Warnings />
    </div>
  );
}
