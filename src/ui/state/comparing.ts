// Opening a second clip beside the open one.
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
  /** What the user had said of the source. */
  readonly known: Options;
  /** As the export ran. */
  readonly options: Options;
}

async function compare(file: File, how: Pick<Compared, 'start' | 'made' | 'saved'>): Promise<void> {
  const { remote, reading } = await openBeside(file);
  const other = { ...how, clip: remote, reading };
  try {
    comparisonWith(other);
  } catch (error) {
    remote.close();
    throw error;
  }
  batch(() => {
    compared.value = other;
    // What we wrote is meant to differ from the source's light as the formulas do. Another tool's need not.
    wantedReference.value = how.saved ? 'formulas' : 'light';
  });
}

/** Its first frame goes with the in mark. */
export function compareWith(file: File): void {
  alerts.value = [];
  compare(file, { start: overrides.peek().start ?? 0, made: {} }).catch((error) => report(error, file.name));
}

export async function compareWritten({ saved, source, known, options }: Written): Promise<void> {
  const { start = 0, end = Infinity, crop, sourcePeak } = options;
  alerts.value = [];
  try {
    const isOpen = clip.peek()?.file === source && overrides.peek().videoTrack === known.videoTrack;
    if (!isOpen) await openClipFile(source, { known });
    await compare(await saved.read(), { start, made: { crop, sourcePeak }, saved });
    const player = seekable.peek()!;
    if (player.playhead < start || player.playhead >= end) player.seek(start);
  } catch (error) {
    report(error, saved.place);
  }
}
