// Resolves conflicts between container tags and bitstream tags.
import { isHdrTag } from '../../color/transfers.js';
import { NO_TAGS, type Tags } from '../../conversion/tags.js';
import { warning, type Diagnostic } from '../../errors.js';
import { formatNits, label } from '../../wording.js';
import type { StreamFacts } from '../bitstream/facts.js';

const NAMES = {
  transfer: 'transfer',
  primaries: 'primaries',
  matrix: 'matrix',
  range: 'range',
  siting: 'chroma siting',
  masteringPeak: 'mastering peak',
  maxCll: 'MaxCLL',
};

function definedTags(tags: Partial<Tags>): Partial<Tags> {
  return Object.fromEntries(Object.entries(tags).filter(([, value]) => value !== null && value !== undefined));
}

export function overlayTags(...layers: Partial<Tags>[]): Tags {
  return Object.assign({}, NO_TAGS, ...layers.map(definedTags)) as Tags;
}

function bitstreamTags({ sequence, levels, alternativeTransfer }: StreamFacts): Partial<Tags> {
  const tags = withValidMatrix({ ...sequence?.tags, ...levels }, sequence?.chroma);
  return alternativeTransfer && !isHdrTag(tags.transfer) ? { ...tags, transfer: alternativeTransfer } : tags;
}

export const INVALID_RGB_TAG = warning(
  'rgb-tag-ignored',
  'The matrix is tagged RGB, which is valid only for 4:4:4. That tag is ignored.',
);

/** Drops an RGB matrix tag unless the video is 4:4:4. Encoders that zero-fill their tags signal RGB by accident. */
export const withValidMatrix = <T extends Partial<Tags>>(tags: T, chroma: string | undefined): T =>
  tags.matrix === 'rgb' && chroma !== '444' ? { ...tags, matrix: null } : tags;

export interface ResolvedTags {
  readonly tagsAt: (facts: StreamFacts) => Tags;
  readonly warnings: Diagnostic[];
}

/**
 * The bitstream takes priority, because a remux can corrupt only the container's tags. The exception is an HDR
 * container with an SDR bitstream: encoders write SDR by default, and never HDR.
 * `trustsContainer` is for formats whose container tags are authoritative.
 */
export function resolveTags(stated: Partial<Tags>, first: StreamFacts, trustsContainer = false): ResolvedTags {
  const container = withValidMatrix(stated, first.sequence?.chroma);
  const stream = bitstreamTags(first);
  const containerWins = trustsContainer || (isHdrTag(container.transfer) && stream.transfer === 'sdr');
  const warnings: Diagnostic[] = [];
  if (first.sequence?.chroma !== '444' && [stated.matrix, first.sequence?.tags.matrix].includes('rgb'))
    warnings.push(INVALID_RGB_TAG);
  if (stream.transfer && stream.transfer !== (first.sequence?.tags.transfer ?? stream.transfer)) {
    warnings.push(
      warning(
        'alternative-transfer-used',
        `The stream is tagged SDR for compatibility, and its alternative transfer SEI message says ${label(stream.transfer)}. ${label(stream.transfer)} is used.`,
      ),
    );
  }
  const tagsAt = (facts: StreamFacts) => {
    const now = bitstreamTags(facts);
    const tags = containerWins ? overlayTags(now, container) : overlayTags(container, now);
    // A level of 0 means unknown, so the other source's value is used.
    const level = (key: 'masteringPeak' | 'maxCll' | 'maxFall') => tags[key] || container[key] || now[key] || tags[key];
    return { ...tags, masteringPeak: level('masteringPeak'), maxCll: level('maxCll'), maxFall: level('maxFall') };
  };
  const used = tagsAt(first);
  for (const [key, name] of Object.entries(NAMES) as [keyof typeof NAMES, string][]) {
    const outer = container[key];
    const inner = stream[key];
    if (!outer || !inner) continue;
    const format = (value: string | number) => (typeof value === 'number' ? `${formatNits(value)} nits` : label(value));
    if (format(outer) === format(inner) || (key === 'transfer' && outer === first.sequence?.tags.transfer)) continue;
    const winner = used[key] === inner ? 'bitstream' : 'container';
    warnings.push(
      warning(
        'tags-conflict',
        `Tags conflict on ${name}: the container says ${format(outer)} and the bitstream says ${format(inner)}. The ${winner}'s tag is used.`,
      ),
    );
  }
  return { tagsAt, warnings };
}
