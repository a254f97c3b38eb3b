import { render } from 'preact';
import { App } from './app.js';
import { listenToKeys } from './keys.js';
import { sweepPrivateStorage } from './saving/private-storage.js';
import { followLinks } from './state/links.js';
import { fatalError } from './state/messages.js';
import { openFiles } from './state/opening.js';
import { loadSettings } from './state/preferences.js';
import './styles/base.css';
import './styles/controls.css';
import './styles/layout.css';
import './styles/stage.css';

function acceptDrops(): void {
  const highlight = (on: boolean) => document.body.classList.toggle('dragging', on);
  addEventListener('dragover', (event) => {
    if (!event.dataTransfer?.types.includes('Files')) return;
    event.preventDefault();
    highlight(true);
  });
  addEventListener('dragleave', (event) => event.relatedTarget || highlight(false));
  addEventListener('drop', (event) => {
    const files = [...(event.dataTransfer?.files ?? [])];
    highlight(false);
    if (files.length === 0) return;
    event.preventDefault();
    if (!fatalError.peek()) void openFiles(files);
  });
}

loadSettings();
followLinks();
render(<App />, document.getElementById('app')!);
acceptDrops();
listenToKeys();
sweepPrivateStorage().catch(() => {});
