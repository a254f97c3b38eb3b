import { Alert } from './controls.js';
import { PICK_FROM_FILES, hasPhotoPicker } from './photo-picker.js';
import { fatalError } from './state/messages.js';
import { SAMPLES, openSample } from './state/opening.js';

export function SampleButtons() {
  return (
    <div class="samples">
      {SAMPLES.map(({ file, name }) => (
        <button key={file} type="button" onClick={() => openSample(file)}>
          {name}
        </button>
      ))}
    </div>
  );
}

export function Welcome() {
  if (fatalError.value) {
    return (
      <div class="welcome">
        <Alert error={fatalError.value} />
      </div>
    );
  }
  return (
    <div class="welcome">
      <h2>Drop an HDR clip anywhere</h2>
      <p>
        See it converted between PQ and HLG beside the original, then export it. It stays on this device: nothing is
        uploaded.
      </p>
      <p class="quiet">MP4, MOV, MKV, WebM, MPEG-TS, MXF or Y4M, or a still in AVIF, HEIF or PNG</p>
      {hasPhotoPicker && <p class="advice">{PICK_FROM_FILES}</p>}
      <h3>No clip at hand? Open a sample</h3>
      <SampleButtons />
    </div>
  );
}
