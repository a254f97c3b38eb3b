// Joins the parts of a stream: segments or connections, each of which is a separate container.
import { sameBytes } from '../../bytes/bytes.js';
import { warning } from '../../errors.js';
import { UNCUT, shiftOf, type AudioPacket, type ContainerTrack, type Description } from '../containers/container.js';
import type { JoinedAudio, Packet, VideoStream } from '../containers/container.js';
import { taggedLanguage } from '../containers/languages.js';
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
  return { ...first.video!(), descriptions: descriptions.all, cuts: UNCUT, times: undefined, start: 0, ...source };
}

/** Applies the edit list's offset. */
export async function* videoPackets(track: ContainerTrack, descriptions: Descriptions): AsyncGenerator<Packet> {
  const stream = track.video!();
  const shift = shiftOf(stream.cuts[0]);
  const numbers = stream.descriptions.map((description) => descriptions.numberOf(description));
  for await (const { time, decodeTime, description, ...rest } of stream.packets(stream.start)) {
    const times = { time: time + shift, decodeTime: decodeTime === undefined ? undefined : decodeTime + shift };
    yield { ...rest, ...times, description: numbers[description] ?? numbers[0] };
  }
}

export interface FormattedPacket extends AudioPacket {
  /** Packets can share an output track only if this matches. */
  readonly format: string;
}

/** Applies the edit list's offset. */
export async function* audioPackets({ info, audio }: ContainerTrack): AsyncGenerator<FormattedPacket> {
  if (!audio?.packets) return;
  for await (const packet of audio.packets()) {
    const format = [info.codec, packet.sampleRate ?? info.sampleRate, info.channels].join();
    yield { ...packet, time: packet.time + shiftOf(audio.cuts[0]), format };
  }
}

export const AUDIO_FORMAT_CHANGED = warning(
  'audio-format-changed',
  'The audio changes codec, sample rate or channels partway through. The parts that differ from its start are left out.',
);

/** Extends an audio track of the first part over the whole stream. That part must be fully in memory. */
export function joinedAudio(
  { info, details, audio }: ContainerTrack,
  rendition: AudioRendition | undefined,
  packets: JoinedAudio['packets'] | null,
  lookahead?: number,
): ContainerTrack {
  const named = rendition && {
    id: null,
    name: rendition.name,
    language: (rendition.language && taggedLanguage(rendition.language)) || info.language,
    default: rendition.isDefault,
  };
  const streamAudio =
    packets && audio?.packets ? { sample: audio.isolate(-Infinity, Infinity), packets, lookahead } : undefined;
  return { info: { ...info, ...named }, details, streamAudio };
}
