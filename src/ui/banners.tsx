import { useEffect, useState } from 'preact/hooks';
import { describeLosses } from '../export/shortfalls.js';
import { formatTime, plural } from '../wording.js';
import { IconButton, WarningList } from './controls.js';
import { QuestionBanner } from './question-banner.js';
import { activity, type Recording, type Result } from './state/activity.js';
import { compareWritten } from './state/comparing.js';
import { alerts } from './state/messages.js';
import { acceptAdaptiveCurve, offersAdaptiveCurve } from './state/preferences.js';
import { leaveScenario, scenario } from './state/scenarios.js';

function ResultActions({ saved, written }: Result) {
  return (
    <>
      {written && (
        <button type="button" class="link" onClick={() => void compareWritten(written)}>
          Compare the file
        </button>
      )}
      {saved?.download && (
        <button type="button" class="link" onClick={saved.download.again}>
          Download again
        </button>
      )}
    </>
  );
}

function Losses({ losses = [], name }: Result & { name?: string }) {
  if (losses.length === 0) return null;
  return (
    <div class="losses">
      <p class="problem">{describeLosses(losses, name)}</p>
      <WarningList warnings={losses} />
    </div>
  );
}

const otherWarnings = ({ warnings, losses = [] }: Result) =>
  warnings.filter(({ message }) => !losses.some((loss) => loss.message === message));

function ResultItem(result: Result) {
  const { title, errorCode } = result;
  const warnings = otherWarnings(result);
  return (
    <li class="headline">
      <Losses {...result} name={result.saved?.place} />
      <p class={errorCode && 'problem'} role={errorCode && 'alert'} data-code={errorCode}>
        {title}
      </p>
      <ResultActions {...result} />
      {warnings.length > 0 && (
        <details>
          <summary>{plural(warnings.length, 'note')}</summary>
          <WarningList warnings={warnings} />
        </details>
      )}
    </li>
  );
}

const TICK_MS = 250;

/** Has its own timer, because a stalled stream reports no progress. */
function Elapsed({ startedAt, stoppedAt }: Recording) {
  const [now, setNow] = useState(startedAt);
  useEffect(() => {
    const timer = setInterval(() => setNow(performance.now()), TICK_MS);
    return () => clearInterval(timer);
  }, []);
  return (
    <span class="time" role="timer" aria-label="Elapsed time">
      {formatTime(((stoppedAt ?? now) - startedAt) / 1000).slice(0, -4)}
    </span>
  );
}

function ActivityBanner() {
  if (!activity.value) return null;
  const { title, running, results = [] } = activity.value;
  const recording = running?.recording;
  return (
    <div class="banner work">
      <div>
        <Losses {...activity.value} />
        <div class="headline">
          <p role="status">{title}</p>
          {recording && <Elapsed {...recording} />}
          {recording?.skipRest && (
            <button type="button" class="link" title="Saves only what has been converted" onClick={recording.skipRest}>
              Skip the rest
            </button>
          )}
          <ResultActions {...activity.value} />
          {running && (
            <p class="progress">
              <progress aria-label={title} value={running.share} /> <span class="quiet">{running.text}</span>
            </p>
          )}
        </div>
        <WarningList warnings={otherWarnings(activity.value)} />
        {results.length > 0 && (
          <ul class="results" aria-label="Exported clips">
            {results.map((result, i) => (
              <ResultItem key={i} {...result} />
            ))}
          </ul>
        )}
      </div>
      {/* It keeps its place and the focus once pressed, so that a second press cannot reach another button. */}
      {recording && (
        <button
          type="button"
          class="primary finish"
          aria-disabled={recording.stoppedAt !== undefined}
          onClick={recording.stop}
        >
          Stop
        </button>
      )}
      {running ? (
        <button type="button" title={recording && 'Nothing is saved'} onClick={running.cancel}>
          Cancel
        </button>
      ) : (
        <IconButton icon="close" label="Dismiss" onClick={() => (activity.value = null)} />
      )}
    </div>
  );
}

function AdaptiveCurveOffer() {
  if (!offersAdaptiveCurve.value) return null;
  return (
    <div class="banner offer">
      <p role="status">
        There is a better SDR curve: it follows the scene, so SDR is no longer murky. Your settings keep the old one
        until you change it, here or in the Conversion panel.
      </p>
      <button type="button" onClick={acceptAdaptiveCurve}>
        Use the adaptive curve
      </button>
      <button type="button" onClick={() => (offersAdaptiveCurve.value = false)}>
        Keep my curve
      </button>
    </div>
  );
}

export function Banners() {
  return (
    <section class="banners" aria-label="Messages">
      {alerts.value.length > 0 && (
        <div class="banner error">
          <p role="alert" data-code={alerts.value.map(({ code }) => code).join(' ')}>
            {alerts.value.map(({ message }) => message).join('\n')}
          </p>
          <IconButton icon="close" label="Dismiss the error" onClick={() => (alerts.value = [])} />
        </div>
      )}
      <AdaptiveCurveOffer />
      <QuestionBanner />
      <ActivityBanner />
      {scenario.value && (
        <div class="banner">
          <p role="status">
            <strong>{scenario.value.name}.</strong> {scenario.value.caption}
          </p>
          <button type="button" onClick={leaveScenario}>
            Leave
          </button>
        </div>
      )}
    </section>
  );
}
