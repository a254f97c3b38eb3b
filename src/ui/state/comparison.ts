// The state of a comparison, in which a second clip takes the output's place.
import { computed, effect, signal } from '@preact/signals';
import { alignPictures, conversionBetween, type Alignment, type Reference } from '../../conversion/comparison.js';
import type { Conversion, SourceFacts } from '../../conversion/conversion.js';
import { OPTIONS, optionNamesFor, type Options } from '../../conversion/options.js';
import { mapsLight } from '../../conversion/pipeline.js';
import { diagnosticOf, warning, withPrefix, type Diagnostic } from '../../errors.js';
import { factsAt, shownPictureOf, type Frame } from '../../media/clip/clip.js';
import type { RemoteClip } from '../../media/clip/remote-clip.js';
import type { UrlSource } from '../../media/io/source.js';
import type { Partner } from '../../player/player.js';
import type { Saved } from '../saving/destination.js';
import { clip, conversion, facts, frame, options, playback, seekable, stable } from './clip.js';
import { exportPreview, outputConversion } from './export-preview.js';

/** A video that the page has written. */
export interface Written {
  /** The stored file, which must be kept until the comparison ends. */
  readonly saved: Saved;
  readonly source: File | UrlSource;
  /** The page's options for the source when the export began. */
  readonly sourceOptions: Options;
  /** The options that the export used. */
  readonly options: Options;
}

/** It has the fields of `Written` if the page made it. */
export interface Compared extends Partner, Partial<Written> {
  readonly clip: RemoteClip;
  /** The user's answers about its missing or unsupported tags. */
  readonly readOptions: Options;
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
export function comparisonWith({ clip: { info }, readOptions, options: exported }: Compared, partner?: Frame | null) {
  const given = exported ?? options.value;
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
  if (!other || playback.value?.pairedWith !== other || !conversion.value || exportPreview.value) return null;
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

/** An export is judged by the settings that made it, so later changes do not affect its figures. */
export const outdatedComparison = computed((): Diagnostic[] => {
  const then = compared.value?.sourceOptions;
  const names = optionNamesFor('compare').filter((name) => name !== 'start' && name !== 'end');
  const changed = then ? names.filter((name) => then[name] !== options.value[name]) : [];
  const list = changed.map((name) => OPTIONS[name].label).join(', ');
  const message = `Changed since this export: ${list}. The figures use the export's own settings. Export again to see the change.`;
  return changed.length > 0 ? [warning('settings-differ', message)] : [];
});

/** The conversion that the panes show. In a comparison, it is the one between the two clips. */
export const shownConversion = computed(() =>
  comparisonProblem.value ? null : (comparison.value?.conversion ?? outputConversion.value),
);

/** The two references differ only if the conversion changes the light. */
export const hasTwoReferences = computed(() => comparison.value !== null && mapsLight(comparison.value.conversion));
export const reference = computed(() => (hasTwoReferences.value ? wantedReference.value : 'light'));
export const lacksPartner = computed(() => comparison.value !== null && !frame.value?.partner);
