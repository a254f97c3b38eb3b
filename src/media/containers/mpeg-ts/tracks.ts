// The tracks of one programme, as the container presents them.
import { codecError } from '../../checks/input-errors.js';
import { BLOCK_BYTES } from '../../io/block-cache.js';
import { DEFAULT_TRACK } from '../../metadata/inventory.js';
import { FormatList } from '../audio-formats.js';
import { UNCUT, bareDescription, readDolbyVision, tryRead } from '../container.js';
import type { AudioPacket, ContainerTrack, Description, VideoStream } from '../container.js';
import type { Strays } from '../strays.js';
import { accessUnits, canSplit } from './access-units.js';
import { AudioSplitter, canParse } from './audio-splitter.js';
import { TICKS_PER_SECOND, pidAt, type TimedTransport } from './packets.js';
import { ProgrammeReader, type Carried } from './programme.js';
import { repairTimes } from './repair-times.js';

/** A file up to this size is surveyed in full when it is opened. A larger one is sampled at a few places. */
const SMALL_BYTES = 16 << 20;
const SAMPLED_PLACES = 4;
/** How far to search for a track's first frame, from the table that lists it. */
const FORMAT_SEARCH_BYTES = 16e6;

function describe({ codec, dolbyVisionRecord: record }: Carried): Description {
  if (!canSplit(codec)) throw codecError(codec);
  // We do not decode MPEG-2. Its packets only map times to file positions.
  const description = bareDescription(codec, codec === 'h264' || codec === 'hevc' ? codec : null);
  description.dolbyVision =
    record && tryRead('The Dolby Vision record', description.warnings, () => readDolbyVision(record));
  return description;
}

export class ProgrammeTracks {
  readonly reader: ProgrammeReader;
  /** By slot. */
  readonly all: { readonly first: Carried; readonly id: number; readonly formats: FormatList }[] = [];
  /** The tracks' IDs, for the inventory. */
  readonly ids: number[] = [];

  constructor(
    private readonly transport: TimedTransport,
    isOnly: boolean,
    private readonly file: { strays: Strays; add(track: ContainerTrack): number; onCutOff(): void },
  ) {
    this.reader = new ProgrammeReader(transport, isOnly, { strays: file.strays, onTrack: (first) => this.add(first) });
  }

  private add(first: Carried): void {
    const { kind, codec, language, role, pid, slot } = first;
    const info = { kind, ...DEFAULT_TRACK, id: pid, codec, language, ...(role && { roles: [role] }) };
    const formats = new FormatList();
    const packets = (from: number, until: number) => this.audioPackets(slot, from, until);
    const id = this.file.add({
      info,
      ...(kind === 'video' && { video: () => this.video(first) }),
      ...(canParse(first) && { packetAudio: { formats: () => formats.all, packets } }),
    });
    this.all.push({ first, id, formats });
    this.ids.push(id);
  }

  private video(first: Carried): VideoStream {
    const { transport, reader: programme } = this;
    const descriptions = [describe(first)];
    const descriptionOf = (stream: Carried) => {
      const known = descriptions.findIndex(({ codecId }) => codecId === stream.codec);
      return known < 0 ? descriptions.push(describe(stream)) - 1 : known;
    };
    const source = { programme, slot: first.slot, descriptionOf, onCutOff: this.file.onCutOff };
    return {
      rotation: 0,
      flip: false,
      descriptions,
      cuts: UNCUT,
      timescale: TICKS_PER_SECOND,
      warnings: [],
      start: transport.first,
      end: transport.bytes.size,
      packets: (from, until) => repairTimes(accessUnits(transport, source, from, until)),
      isReplaced: (position) => programme.isReplaced(first.slot, position),
      cues: async () => ({ times: [], entries: [] }),
    };
  }

  /** Splits the wanted audio tracks, and records their formats. Yields after each read. */
  private async *split(isWanted: (slot: number) => boolean, from: number, until: number) {
    const splitters = new Map<number, AudioSplitter>();
    const take = () =>
      [...splitters].flatMap(([slot, { frames }]) => {
        for (const frame of frames) this.all[slot].formats.see(frame);
        return frames.splice(0);
      });
    for await (const { data, position, packets, streams } of this.reader.read(from, until)) {
      for (const at of packets) {
        const stream = streams.get(pidAt(data, at + 1))!;
        if (!isWanted(stream.slot) || !canParse(stream)) continue;
        if (!splitters.has(stream.slot)) splitters.set(stream.slot, new AudioSplitter(this.transport.secondsOf));
        splitters.get(stream.slot)!.add(stream, data, at, position + at);
      }
      yield { position, frames: take() };
    }
    for (const splitter of splitters.values()) splitter.finish();
    yield { position: Math.min(until, this.transport.bytes.size), frames: take() };
  }

  private async *audioPackets(slot: number, from: number, until: number): AsyncGenerator<AudioPacket> {
    // A pipe no longer has the bytes from before the track began.
    const start = this.transport.bytes.endsBefore ? Math.max(from, this.reader.since(slot)) : from;
    for await (const { frames } of this.split((one) => one === slot, start, until)) yield* frames;
  }

  async *survey(from: number, until: number): AsyncGenerator<number> {
    for await (const { position } of this.split(() => true, from, until)) yield position;
  }

  /** Finds the tracks and audio formats that appear later in a file. */
  async sample(): Promise<void> {
    const { size } = this.transport.bytes;
    const readOn = async (from: number, until: number, isDone = () => false) => {
      for (const steps = this.survey(from, until); !(await steps.next()).done && !isDone(););
    };
    if (size <= SMALL_BYTES) return readOn(0, size);
    const hasFormats = () => this.all.every(({ first, formats }) => !canParse(first) || formats.all.length > 0);
    await readOn(0, FORMAT_SEARCH_BYTES, hasFormats);
    for (let place = 1; place <= SAMPLED_PLACES; place++) {
      const end = BLOCK_BYTES * Math.ceil((place * size) / SAMPLED_PLACES / BLOCK_BYTES);
      await readOn(end - BLOCK_BYTES, end - BLOCK_BYTES / 2);
      if (!hasFormats()) await readOn(end, end + FORMAT_SEARCH_BYTES / 8, hasFormats);
    }
  }
}
