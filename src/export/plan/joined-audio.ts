// Which mono tracks become the channels of one track: as --audio-tracks says, or under a preset by labels or order.
import { tracksIn } from '../../conversion/option-types.js';
import type { Options } from '../../conversion/options.js';
import { UsageError } from '../../errors.js';
import { defaultSpeakers, type Speaker } from '../../media/audio/speakers.js';
import type { ClipInfo } from '../../media/clip/clip.js';
import { trackTitle, type TrackInfo } from '../../media/metadata/inventory.js';
import { plural } from '../../wording.js';
import { audioTracksOf, detailsOf, type PlanInputs } from './dispositions.js';
import { conflict } from './formats.js';

export interface Join {
  readonly tracks: readonly TrackInfo[];
  /** One for each track. */
  readonly speakers: readonly Speaker[];
  /** It was found by the tracks' order alone. */
  readonly isAssumed?: boolean;
}

const NAMED_SPEAKERS = new Map<string, Speaker>(Object.entries({ l: 'L', left: 'L', r: 'R', right: 'R' } as const));

export const speakerNamed = ({ name }: TrackInfo): Speaker | undefined =>
  NAMED_SPEAKERS.get(name?.trim().toLowerCase() ?? '');

/** An unlabelled track is 'C' too, since muxers label any mono track so. */
function speakerOf(track: TrackInfo, info: ClipInfo): Speaker {
  const [stated = 'C'] = detailsOf(track, { info }).speakers ?? [];
  return stated === 'C' ? (speakerNamed(track) ?? stated) : stated;
}

/** The labelled set that starts with the first of these tracks: all up to a repeated label, if they include L and R. */
function labelledSet(tracks: readonly TrackInfo[], info: ClipInfo): Join | null {
  const labels = tracks.map((track) => speakerOf(track, info));
  const repeatAt = labels.findIndex((label, i) => labels.indexOf(label) < i);
  const speakers = labels.slice(0, repeatAt < 0 ? undefined : repeatAt);
  // Beside a plain pair, 'C' is a track of its own.
  if (speakers.length === 3 && speakers[2] === 'C') speakers.pop();
  const isSet = speakers[0] !== 'C' || speakers.length > 3;
  return isSet && speakers.includes('L') && speakers.includes('R')
    ? { tracks: tracks.slice(0, speakers.length), speakers }
    : null;
}

/** Broadcast files hold a stereo pair as two PCM tracks, left first. Separate feeds have their own names. */
function assumedPair([left, right]: readonly TrackInfo[], info: ClipInfo): Join | null {
  const stem = ({ name }: TrackInfo) => (name ?? '').replace(/\d+/g, '');
  const isPair =
    right &&
    [left, right].every((track) => track.codec.startsWith('pcm') && speakerOf(track, info) === 'C') &&
    stem(left) === stem(right) &&
    String(left.roles) === String(right.roles);
  return isPair ? { tracks: [left, right], speakers: ['L', 'R'], isAssumed: true } : null;
}

/** The joins that a preset makes. */
export function joinsIn(info: ClipInfo): Join[] {
  const joins: Join[] = [];
  const tracks = audioTracksOf(info);
  while (tracks.length > 0) {
    const [{ language, sampleRate }] = tracks;
    const end = tracks.findIndex(
      (one) => one.channels !== 1 || one.language !== language || one.sampleRate !== sampleRate,
    );
    const alike = tracks.slice(0, end < 0 ? undefined : end);
    const join = labelledSet(alike, info) ?? assumedPair(alike, info);
    if (join) joins.push(join);
    tracks.splice(0, join?.tracks.length ?? 1);
  }
  return joins;
}

function joinOf(numbers: readonly number[], info: ClipInfo): Join {
  const tracks = numbers.map((number) => audioTracksOf(info).find((track) => track.number === number)!);
  const invalid = (why: string) =>
    new UsageError('invalid-option', `Audio tracks ${numbers.join('+')} cannot be joined: ${why}.`);
  const wide = tracks.find(({ channels = 1 }) => channels > 1);
  if (wide)
    throw invalid(
      `${trackTitle(wide)} has ${plural(wide.channels!, 'channel')}, and only mono tracks can be. To keep them all, separate them with commas`,
    );
  const speakers = defaultSpeakers(tracks.length);
  if (!speakers) throw invalid('a track can have at most 8 channels');
  return { tracks, speakers };
}

export function planJoins(info: ClipInfo, { preset, audio, audioTracks }: Options): Join[] {
  if (audio === 'none') return [];
  if (!audioTracks) return preset && audio !== 'copy' ? joinsIn(info) : [];
  const joins = audioTracks.map(tracksIn).flatMap((numbers) => (numbers.length > 1 ? joinOf(numbers, info) : []));
  if (joins.length > 0 && audio === 'copy') throw conflict('Audio cannot be both copied and joined. Use --audio auto.');
  return joins;
}

/** "--audio-tracks 2,1" looks like a way to swap left and right, but gives two tracks. */
export function keptApart(track: TrackInfo, { info, options, audience }: PlanInputs): string | null {
  const { preset, audio, audioTracks } = options;
  const join =
    preset && audio !== 'copy' && audience === 'cli' && joinsIn(info).find(({ tracks }) => tracks.includes(track));
  const chosen = (join && audioTracks?.filter((entry) => join.tracks.some(({ number }) => number === entry))) || [];
  return chosen.length > 1
    ? `Each stays a track of its own. To make them the channels of one, use --audio-tracks ${chosen.join('+')}.`
    : null;
}
