// A second clip in the output's place, and what follows from the two.
import { computed, effect, signal } from '@preact/signals';
import { alignPictures, conversionBetween, type Alignment, type Reference } from '../../conversion/comparison.js';
import type { Conversion, SourceFacts } from '../../conversion/conversion.js';
import type { Options } from '../../conversion/options.js';
import { mapsLight } from '../../conversion/pipeline.js';
import { diagnosticOf, withPrefix, type Diagnostic } from '../../errors.js';
import { factsAt, shownPictureOf, type Frame } from '../../media/clip/clip.js';
import type { RemoteClip } from '../../media/clip/remote-clip.js';
import type { Partner } from '../../player/player.js';
import type { Saved } from '../saving/destination.js';
import { clip, conversion, facts, frame, options, playback, seekable, stable } from './clip.js';

export interface Compared extends Partner {
  readonly clip: RemoteClip;
  /** What the user said of it, where its tags did not. */
  readonly reading: Options;
  /** What is known of how it was made from the open clip. */
  readonly made: Pick<Options, 'crop' | 'sourcePeak'>;
  /** An export's stored copy, which must outlast the comparison. */
  readonly saved?: Saved;
}

export const compared = signal<Compared | null>(null);
export const wantedReference = signal<Reference>('light');

export function stopComparing(): void {
  compared.value = null;
}

effect(() => {
  const other = compared.value;
  const player = seekable.peek();
  if (!other || !player) return;
  player.pairWith(other);
  return () => {
    if (clip.peek()?.player === player) player.pairWith(null);
    other.clip.close();
  };
});

export interface Comparison {
  readonly name: string;
  readonly conversion: Conversion;
  readonly alignment: Alignment;
  readonly warnings: readonly Diagnostic[];
}

/** Throws if the two cannot be compared. */
export function comparisonWith({ clip: { info }, reading, made }: Compared, partner?: Frame | null): Comparison {
  const given = { ...made, ...options.value };
  const second: SourceFacts = partner ? factsAt(info, partner) : info;
  const first = shownPictureOf(clip.value!.info, frame.value!.picture, given);
  const alignment = alignPictures(first, shownPictureOf(info, partner?.picture ?? info, reading), given);
  const { conversion, warnings } = conversionBetween(facts.value!, given, second, reading);
  const own = [...info.warnings, ...warnings].map((warn) => withPrefix(info.name, warn));
  return { name: info.name, conversion, alignment, warnings: [...alignment.warnings, ...own] };
}

/** Null until a frame has come with its partner. A diagnostic says why this frame cannot be compared. */
const attempted = stable((): Comparison | Diagnostic | null => {
  const other = compared.value;
  if (!other || playback.value?.pairedWith !== other || !conversion.value) return null;
  try {
    return comparisonWith(other, frame.value!.partner);
  } catch (error) {
    return diagnosticOf(error);
  }
});

export const comparison = computed(() => (attempted.value && 'code' in attempted.value ? null : attempted.value));
export const comparisonProblem = computed(() =>
  attempted.value && 'code' in attempted.value ? attempted.value : null,
);

/** What the panes show: the conversion, or the one that stands for a comparison. */
export const shownConversion = computed(() =>
  comparisonProblem.value ? null : (comparison.value?.conversion ?? conversion.value),
);

/** Only where the formulas change the light is there a choice. */
export const hasTwoReferences = computed(() => comparison.value !== null && mapsLight(comparison.value.conversion));
export const reference = computed(() => (hasTwoReferences.value ? wantedReference.value : 'light'));
export const lacksPartner = computed(() => comparison.value !== null && !frame.value?.partner);
