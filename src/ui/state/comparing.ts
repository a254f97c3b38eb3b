import { batch } from '@preact/signals';
import type { Options } from '../../conversion/options.js';
import type { UrlSource } from '../../media/io/source.js';
import type { Saved } from '../saving/destination.js';
import { clip, overrides, seekable } from './clip.js';
import { compared, comparisonWith, wantedReference, type Compared } from './comparison.js';
import { alerts, report } from './messages.js';
import { openBeside, openClipFile } from './opening.js';

/** A video that the page has written. */
export interface Written {
  readonly saved: Saved;
  readonly source: File | UrlSource;
  /** The user's overrides for the source. */
  readonly sourceOptions: Options;
  /** The options that the export used. */
  readonly options: Options;
}

async function compare(file: File, details: Pick<Compared, 'start' | 'exportOptions' | 'saved'>): Promise<void> {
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
  compare(file, { start: overrides.peek().start ?? 0, exportOptions: {} }).catch((error) => report(error, file.name));
}

export async function compareWritten({ saved, source, sourceOptions, options }: Written): Promise<void> {
  const { start = 0, end = Infinity, crop, sourcePeak } = options;
  alerts.value = [];
  try {
    const isOpen = clip.peek()?.file === source && overrides.peek().videoTrack === sourceOptions.videoTrack;
    if (!isOpen) await openClipFile(source, { initial: sourceOptions });
    await compare(await saved.read(), { start, exportOptions: { crop, sourcePeak }, saved });
    const player = seekable.peek()!;
    if (player.playhead < start || player.playhead >= end) player.seek(start);
  } catch (error) {
    report(error, saved.place);
  }
}
