// Joins the parts of a stream: segments or connections, each of which is a separate container.
import { sameBytes } from '../../bytes/bytes.js';
import { UNCUT, shiftOf, type AudioPacket, type ContainerTrack, type Description } from '../containers/container.js';
import type { AudioFile, Container, Packet, VideoStream } from '../containers/container.js';
import { taggedLanguage } from '../containers/languages.js';
import { DEFAULT_FRAME_DURATION } from '../metadata/frame-rate.js';
import { MAX_PAUSE_SECONDS } from '../timeline/timeline.js';
import type { ChosenVideo } from '../video/choose-track.js';
import type { AudioRendition } from './playlist.js';

/** The distinct video descriptions of all parts. */
export class Descriptions {
  readonly all: Description[] = [];

  numberOf(description: Description): number {
    const textOf = (one: Description) => JSON.stringify({ ...one, configRecord: null });
    const record = ({ configRecord }: Description) => configRecord ?? new Uint8Array();
    const known = this.all.findIndex(
      (one) => sameBytes(record(one), record(description)) && textOf(one) === textOf(description),
    );
    return known < 0 ? this.all.push(description) - 1 : known;
  }
}

/** Extends the first part's video track over the whole stream. Positions start at 0. */
export function joinedVideo(
  first: ContainerTrack,
  descriptions: Descriptions,
  source: Pick<VideoStream, 'end' | 'packets' | 'cues'>,
): VideoStream {
  const ofFirstPart = { times: undefined, isReplaced: undefined };
  return { ...first.video!(), ...ofFirstPart, descriptions: descriptions.all, cuts: UNCUT, start: 0, ...source };
}

export const shifted = (packet: Packet, seconds: number): Packet => ({
  ...packet,
  time: packet.time + seconds,
  decodeTime: packet.decodeTime === undefined ? undefined : packet.decodeTime + seconds,
});

/** Applies the edit list's offset. */
export async function* videoPackets(track: ContainerTrack, descriptions: Descriptions): AsyncGenerator<Packet> {
  const stream = track.video!();
  const shift = shiftOf(stream.cuts[0]);
  const numbers: number[] = [];
  const numberOf = (i: number) =>
    (numbers[i] ??= descriptions.numberOf(stream.descriptions[i] ?? stream.descriptions[0]));
  numberOf(0);
  for await (const packet of stream.packets(stream.start))
    yield { ...shifted(packet, shift), description: numberOf(packet.description) };
}

/** Measures the playlist time that passes without video: in missing segments, or while only the audio goes on. */
export class PlaylistGaps {
  private seconds = 0;
  private covered = 0;
  private last: number | undefined;
  private step = DEFAULT_FRAME_DURATION;

  /** Call after each segment, or for one that is missing. */
  endSegment(seconds: number): void {
    this.seconds += Math.max(seconds - this.covered, 0);
    this.covered = 0;
    this.last = undefined;
  }

  /** Adds the gap to the first packet after it. */
  apply(packet: Packet): Packet {
    const { time, decodeTime = time, knownGap = 0 } = packet;
    const step = decodeTime - (this.last ?? NaN);
    if (step > 0 && step < MAX_PAUSE_SECONDS) this.step = step;
    this.covered += Math.max(this.step, knownGap > MAX_PAUSE_SECONDS ? knownGap : 0);
    this.last = decodeTime;
    const gap = this.seconds;
    this.seconds = 0;
    return gap > 0 ? { ...packet, knownGap: knownGap + gap } : packet;
  }
}

/** The tracks that go with the chosen video. A separate audio rendition has no video to choose. */
export const otherTracks = ({ tracks }: Container, chosen: ChosenVideo | undefined): ContainerTrack[] =>
  tracks.filter(({ info: { kind, id } }) =>
    chosen ? kind !== 'video' && (chosen.programme?.tracks.includes(id!) ?? true) : kind === 'audio',
  );

export const hasAudioPackets = ({ audio, packetAudio }: ContainerTrack): boolean =>
  Boolean(packetAudio ?? audio?.packets);

/**
 * Applies the edit list's offset, and gives every packet a format. Where the container has no positions for audio, the
 * first packet gets that of the part's start. `sample` replaces the remux of the whole part.
 */
export async function* audioPackets(
  { info, audio, packetAudio }: ContainerTrack,
  sample: () => AudioFile | Promise<AudioFile> = () => audio!.isolate(-Infinity, Infinity),
): AsyncGenerator<AudioPacket> {
  if (packetAudio) return yield* packetAudio.packets(-Infinity, Infinity);
  if (!audio?.packets) return;
  const format = { key: [info.codec, info.sampleRate, info.channels, 'in a header'].join(), sample };
  let position: number | undefined = -Infinity;
  for await (const packet of audio.packets()) {
    yield { ...packet, time: packet.time + shiftOf(audio.cuts[0]), format, position };
    position = undefined;
  }
}

/** A track of the whole stream, without the readers of the part in which it first appears. */
export function joinedTrack({ info, details }: ContainerTrack, rendition: AudioRendition | undefined): ContainerTrack {
  const named = rendition && {
    id: null,
    name: rendition.name,
    language: (rendition.language && taggedLanguage(rendition.language)) || info.language,
    default: rendition.isDefault,
  };
  return { info: { ...info, ...named }, details };
}
