// A stream comes in parts, such as segments or connections, each a container of its own. This is what joins them up.
import { sameBytes } from '../../bytes/bytes.js';
import { warning } from '../../errors.js';
import type { TrackChoice } from '../clip/clip.js';
import { shiftOf } from '../containers/container.js';
import type {
  Container,
  ContainerTrack,
  Description,
  JoinedAudio,
  Packet,
  AudioPacket,
} from '../containers/container.js';
import { taggedLanguage } from '../containers/languages.js';
import { chooseVideoTrack } from '../video/choose-track.js';
import type { AudioRendition } from './playlist.js';

/** Those of all the parts, each once. */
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

/** The sound that goes with the chosen picture, or all of it in a part that has only sound. */
export async function audioIn(container: Container, choice: TrackChoice | null): Promise<ContainerTrack[]> {
  const programme = choice && (await chooseVideoTrack(container, choice, false)).programme;
  return container.tracks.filter(({ info }) => info.kind === 'audio' && (programme?.tracks.includes(info.id!) ?? true));
}

/** With the edit list's shift applied. */
export async function* picturePackets(track: ContainerTrack, descriptions: Descriptions): AsyncGenerator<Packet> {
  const stream = track.video!();
  const shift = shiftOf(stream.cuts[0]);
  const numbers = stream.descriptions.map((description) => descriptions.numberOf(description));
  for await (const { time, decodeTime, description, ...rest } of stream.packets(stream.start)) {
    const times = { time: time + shift, decodeTime: decodeTime === undefined ? undefined : decodeTime + shift };
    yield { ...rest, ...times, description: numbers[description] ?? numbers[0] };
  }
}

export interface FormattedPacket extends AudioPacket {
  /** Packets can share a track of the output only if this is the same. */
  readonly format: string;
}

/** With the edit list's shift applied. */
export async function* audioPackets({ info, audio }: ContainerTrack): AsyncGenerator<FormattedPacket> {
  for await (const packet of audio?.packets?.() ?? []) {
    const format = [info.codec, packet.sampleRate ?? info.sampleRate, info.channels].join();
    yield { ...packet, time: packet.time + shiftOf(audio!.cuts[0]), format };
  }
}

export const FORMAT_CHANGES = warning(
  'audio-format-changed',
  'The audio changes codec, sample rate or channels partway through. The parts that differ from its start are left out.',
);

/** A track of the first part, as one of the whole stream. The part must be at hand whole. */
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
