import type { ClipSource } from '../../media/io/source.js';
import { clip } from './clip.js';

/** The source for a job. A camera records until `stop` is aborted, and a live playlist starts at the view. */
export function jobSource(stop: AbortSignal): ClipSource {
  const { file, player } = clip.peek()!;
  if ('record' in file) return file.record(stop);
  return 'address' in file && 'startPoint' in player ? { ...file, startPoint: player.startPoint } : file;
}
