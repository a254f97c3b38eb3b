import type { Code } from '../codes.js';
import type { Diagnostic } from '../errors.js';
import { listed } from '../wording.js';

/** The warnings which mean that an output lacks something that its input held, and what that is. */
export const LOSSES: Partial<Record<Code, 'frames' | 'audio' | 'segments' | 'other data'>> = {
  'frames-missing': 'frames',
  'frames-dropped': 'frames',
  'input-truncated': 'frames',
  'starts-mid-gop': 'frames',
  'joined-file-ignored': 'frames',
  'gap-closed': 'frames',
  'backlog-dropped': 'frames',
  'zip-full': 'frames',
  'audio-missing': 'audio',
  'audio-undecodable': 'audio',
  'audio-decode-errors': 'audio',
  'audio-ended': 'audio',
  'audio-track-added': 'audio',
  'audio-rendition-ignored': 'audio',
  'segment-missing': 'segments',
  'packets-ignored': 'other data',
};

/** The sentence that leads the result of a job with losses. */
export function describeLosses(losses: readonly Diagnostic[], name = 'The output'): string {
  const kinds = new Set(losses.map(({ code }) => LOSSES[code]!));
  return `${name} is incomplete: it is missing some ${listed(kinds)}.`;
}
