import { createRef } from 'preact';
import { isBusy } from './state/activity.js';
import { clip, conversion, hasFrame } from './state/clip.js';
import { compareWith } from './state/comparing.js';
import { stopComparing } from './state/comparison.js';
import { saveFrame } from './state/jobs.js';
import { openCamera } from './state/live.js';
import { fatalError } from './state/messages.js';
import { listedFiles, openFiles, openListedFile, openingName } from './state/opening.js';
import { question } from './state/question.js';
import { dialog, type DialogName } from './state/view.js';

const fileInput = createRef<HTMLInputElement>();

let isChoosingToCompare = false;

/** One file input serves for clips, LUTs and the second clip of a comparison. */
export function chooseFile({ toCompare = false } = {}): void {
  isChoosingToCompare = toCompare;
  fileInput.current!.multiple = !toCompare;
  fileInput.current!.click();
}

function onFilesChosen(files: File[]): void {
  if (files.length > 0 && isChoosingToCompare && clip.peek()) compareWith(files[0]);
  else if (files.length > 0) void openFiles(files);
  isChoosingToCompare = false;
  fileInput.current!.multiple = true;
}

/** An export writes the conversion, so end any comparison and show the conversion first. */
const exporting = (start: () => unknown) => () => {
  stopComparing();
  start();
};
const opening = (name: DialogName) => exporting(() => (dialog.value = name));

function ClipName() {
  const files = listedFiles.value;
  const open = clip.value?.file;
  if (openingName.value)
    return (
      <span class="clip-name" role="status">
        Opening {openingName.value}…
      </span>
    );
  if (!open || files.length === 0)
    return (
      <span class="clip-name" title={open?.name}>
        {open?.name}
      </span>
    );
  // A compared export or a scenario can open a clip that is not in the list.
  const index = files.findIndex((file) => file === open);
  return (
    <span class="clip-name">
      <select
        aria-label="Dropped clips"
        value={index}
        onChange={(event) => openListedFile(files[Number(event.currentTarget.value)])}
      >
        {index < 0 && <option value={-1}>{open.name}</option>}
        {files.map((file, i) => (
          <option key={i} value={i}>
            {file.name}
          </option>
        ))}
      </select>
    </span>
  );
}

export function Header() {
  const cannotExport = !hasFrame.value || !conversion.value || isBusy.value || question.value !== null;
  const isListed = listedFiles.value.some((file) => file === clip.value?.file);
  const cannotOpen = fatalError.value !== null;
  const openClass = clip.value ? undefined : 'primary';
  const exportClass = clip.value ? 'primary' : undefined;
  return (
    <header>
      <h1>
        <img src="icon.svg" alt="" width={22} height={22} /> nitshift
      </h1>
      <button type="button" class={openClass} disabled={cannotOpen} onClick={() => chooseFile()}>
        Open clip
      </button>
      <span class="group other-inputs">
        <button type="button" class="plain" disabled={cannotOpen} onClick={() => (dialog.value = 'stream')}>
          Open stream
        </button>
        <button type="button" class="plain" disabled={cannotOpen} onClick={() => openCamera()}>
          Use camera
        </button>
      </span>
      <input
        ref={fileInput}
        type="file"
        multiple
        hidden
        onChange={({ currentTarget }) => {
          const files = [...currentTarget.files!];
          currentTarget.value = '';
          onFilesChosen(files);
        }}
        onCancel={() => onFilesChosen([])}
      />
      <ClipName />
      <div class="actions">
        <button type="button" disabled={cannotExport} onClick={exporting(saveFrame)}>
          Save frame
        </button>
        <button type="button" disabled={cannotExport} onClick={opening('frames')}>
          Export frames
        </button>
        <button type="button" onClick={opening('lut')}>
          Export LUT
        </button>
        {isListed && (
          <button type="button" disabled={cannotExport} onClick={opening('all videos')}>
            Export all
          </button>
        )}
        <button type="button" class={exportClass} disabled={cannotExport} onClick={opening('video')}>
          Export video
        </button>
      </div>
    </header>
  );
}
