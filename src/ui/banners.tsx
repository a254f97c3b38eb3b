// What needs the user's attention: an error, a question, a running export, a scenario.
import { useEffect, useRef } from 'preact/hooks';
import { OPTIONS } from '../conversion/options.js';
import { label } from '../wording.js';
import { IconButton, Notes } from './controls.js';
import { activity } from './state/jobs.js';
import { alertText } from './state/messages.js';
import { question, type Question } from './state/opening.js';
import { leaveScenario, scenario } from './state/scenarios.js';

function Ask({ fileName, error, answer }: Question) {
  const group = useRef<HTMLDivElement>(null);
  useEffect(() => group.current?.querySelector('button')?.focus(), [error]);
  return (
    <div class="banner question" role="alert">
      <p>
        {fileName}: {error.reason}
      </p>
      <div class="group" ref={group}>
        {OPTIONS[error.option].choices!.map((value) => (
          <button key={value} type="button" onClick={() => answer({ [error.option]: value })}>
            {error.option === 'from' ? label(value) : `Read as ${label(value)}`}
          </button>
        ))}
        <IconButton icon="close" label="Do not open it" onClick={() => answer(null)} />
      </div>
    </div>
  );
}

function Work() {
  if (!activity.value) return null;
  const { title, notes, running, download } = activity.value;
  return (
    <div class="banner work">
      <div>
        <div class="headline">
          <p role="status">{title}</p>
          {download && (
            <button type="button" class="link" onClick={download.again}>
              Download again
            </button>
          )}
          {running && (
            <p class="progress">
              <progress aria-label={title} value={running.share} /> <span class="quiet">{running.text}</span>
            </p>
          )}
        </div>
        <Notes notes={notes} />
      </div>
      {running ? (
        <button type="button" onClick={running.cancel}>
          Cancel
        </button>
      ) : (
        <IconButton icon="close" label="Dismiss" onClick={() => (activity.value = null)} />
      )}
    </div>
  );
}

export function Banners() {
  return (
    <section class="banners" aria-label="Messages">
      {alertText.value && (
        <div class="banner error">
          <p role="alert">{alertText.value}</p>
          <IconButton icon="close" label="Dismiss the error" onClick={() => (alertText.value = null)} />
        </div>
      )}
      {question.value && <Ask {...question.value} />}
      <Work />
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
