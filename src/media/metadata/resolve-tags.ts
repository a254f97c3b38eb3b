// Settles between what the container says and what the bitstream says.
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

function said(tags: Partial<Tags>): Partial<Tags> {
  return Object.fromEntries(Object.entries(tags).filter(([, value]) => value !== null && value !== undefined));
}

export function overlayTags(...layers: Partial<Tags>[]): Tags {
  return Object.assign({}, NO_TAGS, ...layers.map(said)) as Tags;
}

function bitstreamTags({ sequence, levels, alternativeTransfer }: StreamFacts): Partial<Tags> {
  const tags = withPossibleMatrix({ ...sequence?.tags, ...levels }, sequence?.chroma);
  return alternativeTransfer && !isHdrTag(tags.transfer) ? { ...tags, transfer: alternativeTransfer } : tags;
}

export const IMPOSSIBLE_RGB = warning(
  'rgb-tag-ignored',
  'The matrix is tagged RGB, which is valid only for 4:4:4. That tag is ignored.',
);

/** Encoders that fill the tags with zeros say RGB without meaning to. */
export const withPossibleMatrix = <T extends Partial<Tags>>(tags: T, chroma: string | undefined): T =>
  tags.matrix === 'rgb' && chroma !== '444' ? { ...tags, matrix: null } : tags;

export interface ResolvedTags {
  /** The tags at a point in the stream. */
  readonly tagsAt: (facts: StreamFacts) => Tags;
  readonly warnings: Diagnostic[];
}

/**
 * The bitstream wins, because a remux can spoil the container's tags but not the encoder's. The exception is an HDR
 * container around an SDR bitstream: SDR is what encoders write when they are told nothing, and HDR is never a default.
 * `trustsContainer` is for the formats in which the container's tags are the ones that count.
 */
export function resolveTags(stated: Partial<Tags>, first: StreamFacts, trustsContainer = false): ResolvedTags {
  const container = withPossibleMatrix(stated, first.sequence?.chroma);
  const stream = bitstreamTags(first);
  const containerWins = trustsContainer || (isHdrTag(container.transfer) && stream.transfer === 'sdr');
  const warnings: Diagnostic[] = [];
  if (first.sequence?.chroma !== '444' && [stated.matrix, first.sequence?.tags.matrix].includes('rgb'))
    warnings.push(IMPOSSIBLE_RGB);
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
    // A level of 0 means "unknown", and gives way to a real one.
    const level = (key: 'masteringPeak' | 'maxCll' | 'maxFall') => tags[key] || container[key] || now[key] || tags[key];
    return { ...tags, masteringPeak: level('masteringPeak'), maxCll: level('maxCll'), maxFall: level('maxFall') };
  };
  const used = tagsAt(first);
  for (const [key, name] of Object.entries(NAMES) as [keyof typeof NAMES, string][]) {
    const outer = container[key];
    const inner = stream[key];
    if (!outer || !inner) continue;
    const spell = (value: string | number) => (typeof value === 'number' ? `${formatNits(value)} nits` : label(value));
    if (spell(outer) === spell(inner) || (key === 'transfer' && outer === first.sequence?.tags.transfer)) continue;
    const winner = used[key] === inner ? 'bitstream' : 'container';
    warnings.push(
      warning(
        'tags-conflict',
        `Tags conflict on ${name}: the container says ${spell(outer)} and the bitstream says ${spell(inner)}. The ${winner}'s tag is used.`,
      ),
    );
  }
  return { tagsAt, warnings };
}
