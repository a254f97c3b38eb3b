import { batch } from '@preact/signals';
import { clip, overrides, seekable } from './clip.js';
import { compared, comparisonWith, wantedReference, type Compared, type Written } from './comparison.js';
import { keptFor } from './kept-clips.js';
import { alerts, report } from './messages.js';
import { openBeside, openClipFile } from './opening.js';

async function compare(file: File, details: Omit<Compared, 'clip' | 'readOptions'>): Promise<void> {
  const { remote, readOptions } = await openBeside(file);
  const other = { ...details, clip: remote, readOptions };
  try {
    comparisonWith(other);
  } catch (error) {
    remote.close();
    throw error;
  }
  batch(() => {
    compared.value = other;
    // Our own export should match the built-in conversion. Another tool's output need not.
    wantedReference.value = details.saved ? 'formulas' : 'light';
  });
}

/** The file's first frame is aligned with the in mark. */
export function compareWith(file: File): void {
  alerts.value = [];
  compare(file, { start: overrides.peek().start ?? 0 }).catch((error) => report(error, file.name));
}

export async function compareWritten(written: Written): Promise<void> {
  const { saved, source } = written;
  const { start = 0, end = Infinity, videoTrack } = written.options;
  alerts.value = [];
  try {
    if (keptFor(source).overrides.videoTrack !== videoTrack) await openClipFile(source, { initial: { videoTrack } });
    else if (clip.peek()?.file !== source) await openClipFile(source);
    await compare(await saved.read(), { ...written, start });
    const player = seekable.peek()!;
    if (player.playhead < start || player.playhead >= end) player.seek(start);
  } catch (error) {
    report(error, saved.place);
  }
}
