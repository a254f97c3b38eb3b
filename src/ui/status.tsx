// The lines at the foot of the page: how the file is read, how exact the output is, and what is amiss.
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Diagnostic } from '../errors.js';
import { spell } from './controls.js';
import { REFERENCES } from './stage/captions.js';
import { stageSize } from './stage/layout.js';
import { isBusy } from './state/activity.js';
import { conversion, facts, isLive, isSettledByDolbyVision } from './state/clip.js';
import { comparison, reference } from './state/comparison.js';
import { measure } from './state/jobs.js';
import { clipWarnings, inspectedFrame, measuringHelps, strayClipping, frameWarnings } from './state/warnings.js';
import { inspection, panel } from './state/view.js';

function Tags() {
  const now = conversion.value;
  if (!now) return null;
  const values = { ...now.source, rotation: now.rotation };
  const keys = (['transfer', 'primaries', 'matrix', 'range', 'siting', 'rotation'] as const)
    .filter((key) => !isSettledByDolbyVision(key))
    .filter((key) =>
      key === 'siting' ? facts.value!.chroma !== '444' : key !== 'rotation' || now.origins.rotation !== 'assumed',
    );
  return (
    <button
      type="button"
      class="plain tags"
      title="Change these in the Clip panel"
      onClick={() => (panel.value = 'clip')}
    >
      {isSettledByDolbyVision('matrix') && (
        <span>
          <span class="value">Dolby Vision profile {facts.value!.dolbyVision!.profile}</span>{' '}
          <span class="origin">applied</span>
        </span>
      )}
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

/** It has a fixed height, so that the pictures keep their size. What does not fit is in the Clip panel. */
function Warnings() {
  const warnings = clipWarnings.value;
  // Standing notes give way to warnings, but not a live source's first, which is its latest fault.
  const leading = frameWarnings.value.length > 0 && !isLive.value ? [] : warnings.slice(0, 1);
  const shown = [...leading, ...frameWarnings.value];
  const hidden = warnings.length - leading.length;
  const text = [...shown, ...strayClipping.value].map(({ message }) => message).join(' ');
  const sentence = ({ code, message }: Diagnostic) => <span data-code={code}>{message} </span>;
  const words = useRef<HTMLParagraphElement>(null);
  const [isCut, setCut] = useState(false);
  useLayoutEffect(() => {
    const { scrollHeight, clientHeight } = words.current!;
    // A whole line more, and not only a descender.
    setCut(scrollHeight > 1.2 * clientHeight);
  }, [text, stageSize.value.width]);
  return (
    <div class="warnings">
      <p role="status" ref={words} title={isCut ? text : undefined}>
        {shown.map(sentence)}
        <span class="quiet">{strayClipping.value.map(sentence)}</span>
      </p>
      {measuringHelps.value && (
        <button type="button" class="link" disabled={isBusy.value} onClick={() => void measure()}>
          Measure
        </button>
      )}
      {(isCut || hidden > 0) && (
        <button type="button" class="link" onClick={() => (panel.value = 'clip')}>
          {hidden > 0 ? `${hidden} more ${hidden === 1 ? 'note' : 'notes'}` : 'Read all'}
        </button>
      )}
    </div>
  );
}

export function Status() {
  const found = inspection.value?.isExact ? inspection.value : null;
  return (
    <div class="status">
      <div class="facts">
        <Tags />
        <span
          class="difference"
          title={`Between ${REFERENCES[reference.value]} and ${comparison.value?.name ?? 'the output as it would be written'}. 1 is just noticeable.`}
        >
          {found && (
            <>
              <span class="quiet">ΔE ITP, {inspectedFrame.value}:</span> mean {found.difference.mean.toFixed(2)}, 99%{' '}
              {found.difference.p99.toFixed(2)}, max {found.difference.max.toFixed(2)}
            </>
          )}
        </span>
      </div>
      <Warnings />
    </div>
  );
}
