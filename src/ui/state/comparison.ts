// The state of a comparison, in which a second clip takes the output's place.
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
  /** The user's answers about its missing or unsupported tags. */
  readonly readOptions: Options;
  /** The options with which it was made from the open clip, if they are known. */
  readonly exportOptions: Pick<Options, 'crop' | 'sourcePeak'>;
  /** An export's stored file, which must be kept until the comparison ends. */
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

interface Comparison {
  readonly name: string;
  readonly conversion: Conversion;
  readonly alignment: Alignment;
  readonly warnings: readonly Diagnostic[];
}

/** Throws if the two cannot be compared. */
export function comparisonWith({ clip: { info }, readOptions, exportOptions }: Compared, partner?: Frame | null) {
  const given = { ...exportOptions, ...options.value };
  const second: SourceFacts = partner ? factsAt(info, partner) : info;
  const first = shownPictureOf(clip.value!.info, frame.value!.picture, given);
  const alignment = alignPictures(first, shownPictureOf(info, partner?.picture ?? info, readOptions), given);
  const { conversion, warnings } = conversionBetween(facts.value!, given, second, readOptions);
  const own = [...info.warnings, ...warnings].map((warning) => withPrefix(info.name, warning));
  return { name: info.name, conversion, alignment, warnings: [...alignment.warnings, ...own] };
}

/** Null until both clips have a frame. A diagnostic says why this frame cannot be compared. */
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

/** The conversion that the panes show. In a comparison, it is the one between the two clips. */
export const shownConversion = computed(() =>
  comparisonProblem.value ? null : (comparison.value?.conversion ?? conversion.value),
);

/** The two references differ only if the conversion changes the light. */
export const hasTwoReferences = computed(() => comparison.value !== null && mapsLight(comparison.value.conversion));
export const reference = computed(() => (hasTwoReferences.value ? wantedReference.value : 'light'));
export const lacksPartner = computed(() => comparison.value !== null && !frame.value?.partner);
