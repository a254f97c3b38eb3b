// Everything in an input, supported or not. Plain data, which `probe --json` prints unchanged.
import { formatTime, label, plural } from '../../wording.js';

export const TRACK_KINDS = ['video', 'audio', 'subtitle', 'data', 'attachment'] as const;
export type TrackKind = (typeof TRACK_KINDS)[number];
export type TextTags = Readonly<Record<string, string>>;

/** In the order of Matroska's flag IDs. */
export const ROLES = ['hearingImpaired', 'visuallyImpaired', 'descriptions', 'original', 'commentary'] as const;
export type Role = (typeof ROLES)[number];

export interface AudioFormatInfo {
  readonly codec: string;
  readonly channels: number;
  readonly sampleRate: number;
}

export interface TrackInfo {
  readonly kind: TrackKind;
  /** From 1, among the tracks of the same kind. */
  readonly number: number;
  /** The container's track ID. Null for an attachment. */
  readonly id: number | null;
  /** Our name for the codec if we have one, else the container's. */
  readonly codec: string;
  /** ISO 639-2, as the file spells it. */
  readonly language: string | null;
  readonly name: string | null;
  readonly default: boolean;
  readonly forced: boolean;
  /** Absent if empty. */
  readonly roles?: readonly Role[];
  readonly width?: number;
  readonly height?: number;
  readonly channels?: number;
  readonly sampleRate?: number;
  /** The channel layout, such as "L R C LFE Ls Rs", if the file has one. */
  readonly speakers?: string;
  /** For AAC other than LC and HE, which few players decode. */
  readonly profile?: string;
  /** The other formats that an audio track switches to. Absent if there are none. */
  readonly laterFormats?: readonly AudioFormatInfo[];
  /** For spherical and stereoscopic video. */
  readonly projection?: string;
  readonly stereo?: string;
  /** The size of an attachment. */
  readonly bytes?: number;
  readonly tags: TextTags;
}

export interface Programme {
  readonly number: number;
  readonly name: string | null;
  /** Track IDs. */
  readonly tracks: readonly number[];
}

/** In seconds, on the file's clock. */
export interface Chapter {
  readonly start: number;
  readonly end: number;
  readonly title: string | null;
}

export interface Inventory {
  readonly tracks: readonly TrackInfo[];
  /** Empty except in a transport stream. */
  readonly programmes: readonly Programme[];
  readonly chapters: readonly Chapter[];
  /** Of the first frame. */
  readonly timecode: string | null;
  /** ISO 8601, in UTC. */
  readonly created: string | null;
  readonly tags: TextTags;
}

export const DEFAULT_TRACK = { id: null, language: null, name: null, default: true, forced: false, tags: {} } as const;

export const NO_METADATA = { programmes: [], chapters: [], timecode: null, created: null, tags: {} } as const;

const MAX_SHOWN_CHARACTERS = 100;

export function abbreviate(text: string): string {
  const letters = [...text.replace(/\s+/g, ' ')];
  return letters.slice(0, MAX_SHOWN_CHARACTERS).join('') + (letters.length > MAX_SHOWN_CHARACTERS ? '…' : '');
}

export const trackTitle = ({ kind, number }: TrackInfo): string => `${kind[0].toUpperCase()}${kind.slice(1)} ${number}`;

export const programmeTitle = ({ number, name }: Programme): string =>
  `${number}${name ? ` (${abbreviate(name)})` : ''}`;

export function describeTrack(track: TrackInfo, { programmes }: Inventory): string {
  const owners = programmes.length > 1 ? programmes.filter(({ tracks }) => tracks.includes(track.id!)) : [];
  return [
    [label(track.codec), track.profile].filter(Boolean).join(' '),
    track.width && `${track.width}×${track.height}`,
    track.channels && plural(track.channels, 'channel'),
    (track.channels ?? 0) > 2 && track.speakers,
    ...(track.laterFormats ?? []).map(
      ({ codec, channels, sampleRate }) =>
        `later ${label(codec)} with ${plural(channels, 'channel')}${sampleRate === track.sampleRate ? '' : ` at ${sampleRate} Hz`}`,
    ),
    track.projection,
    track.stereo,
    track.language,
    track.name && `"${abbreviate(track.name)}"`,
    track.forced && 'forced',
    ...(track.roles ?? []).map(label),
    owners.length > 0 && `programme ${owners.map(programmeTitle).join(', ')}`,
  ]
    .filter(Boolean)
    .join(', ');
}

type Row = [name: string, value: string];

/** For `probe` and the page. `videoTrack` is the number of the one in use. */
export function inventoryRows(inventory: Inventory, videoTrack: number): Row[] {
  const { tracks, chapters, timecode, created, tags } = inventory;
  const ofKind = (wanted: TrackKind) => tracks.filter(({ kind }) => kind === wanted);
  const isChosen = ({ kind, number }: TrackInfo) =>
    kind === 'video' && number === videoTrack && ofKind('video').length > 1;
  const describe = (track: TrackInfo) => describeTrack(track, inventory) + (isChosen(track) ? ' (in use)' : '');
  const rows: [string, string | null][] = [
    ...TRACK_KINDS.flatMap(ofKind).map((track): Row => [trackTitle(track), describe(track)]),
    ['Audio', ofKind('audio').length > 0 ? null : 'none'],
    ['Timecode', timecode],
    ['Created', created],
    ...chapters.map(({ start, title }, i): Row => [
      `Chapter ${i + 1}`,
      `${formatTime(start)} ${abbreviate(title ?? '')}`.trim(),
    ]),
    ...Object.entries(tags).map(([name, value]): Row => ['Tag', `${abbreviate(name)}: ${abbreviate(value)}`]),
  ];
  return rows.filter((row): row is Row => row[1] !== null);
}
