import { createRef } from 'preact';
import { clip, conversion, hasFrame } from './state/clip.js';
import { isBusy, saveFrame } from './state/jobs.js';
import { fatalText } from './state/messages.js';
import { dropped, openFiles, openingName } from './state/opening.js';
import { dialog } from './state/view.js';

const fileInput = createRef<HTMLInputElement>();

/** Clips and LUTs come through the same input. */
export const chooseFile = (): void => fileInput.current!.click();

function ClipName() {
  const [files, open] = [dropped.value, clip.value?.file];
  if (openingName.value)
    return (
      <span class="clip-name" role="status">
        Opening {openingName.value}…
      </span>
    );
  if (!open || !files.includes(open))
    return (
      <span class="clip-name" title={open?.name}>
        {open?.name}
      </span>
    );
  const switchTo = (file: File) => openFiles([file]).then(() => (dropped.value = files));
  return (
    <span class="clip-name">
      <select
        aria-label="Dropped clips"
        value={files.indexOf(open)}
        onChange={(event) => void switchTo(files[event.currentTarget.selectedIndex])}
      >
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
  const cannotExport = !hasFrame.value || !conversion.value || isBusy.value;
  return (
    <header>
      <h1>
        <img src="icon.svg" alt="" width={22} height={22} /> nitshift
      </h1>
      <button
        type="button"
        class={clip.value ? undefined : 'primary'}
        disabled={fatalText.value !== null}
        onClick={chooseFile}
      >
        Open clip
      </button>
      <input
        ref={fileInput}
        type="file"
        multiple
        hidden
        onChange={({ currentTarget }) => {
          const files = [...currentTarget.files!];
          currentTarget.value = '';
          if (files.length > 0) void openFiles(files);
        }}
      />
      <ClipName />
      <div class="actions">
        <button type="button" disabled={cannotExport} onClick={saveFrame}>
          Save frame
        </button>
        <button type="button" disabled={cannotExport} onClick={() => (dialog.value = 'frames')}>
          Export frames
        </button>
        <button type="button" onClick={() => (dialog.value = 'lut')}>
          Export LUT
        </button>
        <button
          type="button"
          class={clip.value ? 'primary' : undefined}
          disabled={cannotExport}
          onClick={() => (dialog.value = 'video')}
        >
          Export video
        </button>
      </div>
    </header>
  );
}
