// The row above the pictures that shows what is not at its default. It is absent when nothing is.
import { Icon } from './controls.js';
import { changes } from './state/changes.js';
import { linkSettings, saveLinkSettings, scenarioSettings } from './state/preferences.js';

function LinkNotice() {
  return (
    <p class="group from-link">
      <span class="quiet">These settings are from a link, and are not saved.</span>
      <button type="button" class="link" onClick={saveLinkSettings}>
        Keep them
      </button>
      <button type="button" class="link" onClick={() => (linkSettings.value = null)}>
        Restore my settings
      </button>
    </p>
  );
}

export function ChangesBar() {
  const isFromLink = linkSettings.value !== null && !scenarioSettings.value;
  if (changes.value.length === 0 && !isFromLink) return null;
  return (
    <section class="changes" aria-label="Changed settings">
      {changes.value.length > 0 && <span class="quiet">Changed:</span>}
      {changes.value.map(({ text, option, remove }) => (
        <button key={option?.name ?? text} type="button" class="chip" title={`Remove ${text}`} onClick={remove}>
          <span class="unseen">Remove </span>
          <span class="text">{text}</span>
          <Icon name="close" />
        </button>
      ))}
      {isFromLink && <LinkNotice />}
    </section>
  );
}
