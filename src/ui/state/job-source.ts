import type { ClipSource } from '../../media/io/source.js';
import { clip } from './clip.js';

/** The source for a job. A camera records until `stop` is aborted. */
export function jobSource(stop: AbortSignal): ClipSource {
  const { file } = clip.peek()!;
  return 'record' in file ? file.record(stop) : file;
}
