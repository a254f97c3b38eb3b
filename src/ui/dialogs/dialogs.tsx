import { SHORTCUTS } from '../keys.js';
import { conversion } from '../state/clip.js';
import { dialog } from '../state/view.js';
import { FramesDialog } from './frames-dialog.js';
import { LutDialog } from './lut-dialog.js';
import { Modal } from './modal.js';
import { StreamDialog } from './stream-dialog.js';
import { VideoDialog } from './video-dialog.js';

function HelpDialog() {
  return (
    <Modal title="Keys">
      <dl class="figures keys">
        {SHORTCUTS.flatMap(({ keys, description }) => [
          <dt key={keys}>
            {keys.split(' ').map((key) => (
              <kbd key={key}>{key}</kbd>
            ))}
          </dt>,
          <dd key={description}>{description}</dd>,
        ])}
      </dl>
      <p class="quiet">
        nitshift is free software under the MIT licence. It includes{' '}
        <a href="THIRD-PARTY-NOTICES.txt" target="_blank">
          third-party software
        </a>
        .
      </p>
    </Modal>
  );
}

export function Dialogs() {
  if (dialog.value === 'help') return <HelpDialog />;
  if (dialog.value === 'stream') return <StreamDialog />;
  if (dialog.value === 'lut') return <LutDialog />;
  if (!dialog.value || !conversion.value) return null;
  return dialog.value === 'frames' ? <FramesDialog /> : <VideoDialog isForAll={dialog.value === 'all videos'} />;
}
