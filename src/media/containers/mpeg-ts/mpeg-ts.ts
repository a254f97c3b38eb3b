import { NO_METADATA, DEFAULT_TRACK } from '../../metadata/inventory.js';
import { codecError } from '../../checks/input-errors.js';
import { MAX_PAUSE_SECONDS } from '../../video/clock.js';
import { UNCUT, bareDescription, readDolbyVision, tryRead } from '../container.js';
import type { Container, ContainerTrack, VideoStream } from '../container.js';
import { accessUnits } from './access-units.js';
import { AUDIO_PARSERS, audioFrames } from './audio-frames.js';
import { extract } from './extract.js';
import { singleTrackRemux } from './single-track.js';
import { TICKS_PER_SECOND, WRAP_TICKS, batchesOf, payloadOf, pesHeaderOf, type Transport } from './packets.js';
import { identify } from './stream-types.js';
import { readProgrammes, type ProgrammeMap, type Stream } from './tables.js';

/** Timestamps are unwrapped into a 26-hour range that starts this long before the first one. */
const EARLIEST_TICKS = 600 * TICKS_PER_SECOND;
const CLOCK_SEARCH_BYTES = 32e6;
const CONTENT_SEARCH_BYTES = 4e6;

/** The first PES packet with a timestamp on any of these PIDs. */
async function firstPes(transport: Transport, pids: Set<number>, until: number) {
  for await (const { data, packets } of batchesOf(transport, (pid) => pids.has(pid), 0, until)) {
    for (const at of packets) {
      const header = pesHeaderOf(data, at);
      if (header?.decodeTime !== undefined)
        return { ticks: header.decodeTime, content: payloadOf(data, at).subarray(header.bytes) };
    }
  }
  return null;
}

export async function readMpegTs(transport: Transport): Promise<Container> {
  const programmes = await readProgrammes(transport);
  const pids = new Set(programmes.flatMap(({ streams }) => streams.map(({ pid }) => pid)));
  const earliest = ((await firstPes(transport, pids, CLOCK_SEARCH_BYTES))?.ticks ?? 0) - EARLIEST_TICKS;
  const secondsOf = (ticks: number) =>
    (ticks - WRAP_TICKS * Math.floor((ticks - earliest) / WRAP_TICKS)) / TICKS_PER_SECOND;
  const timed = { ...transport, secondsOf };
  let isCutOff = false;

  async function trackOf(stream: Stream, programme: ProgrammeMap): Promise<ContainerTrack> {
    const { pid } = stream;
    const firstContent = async () => (await firstPes(transport, new Set([pid]), CONTENT_SEARCH_BYTES))?.content;
    const identity = await identify(stream, programme, firstContent);
    const { kind, codec, language, role, dolbyVisionRecord: record, remuxType } = identity;
    const info = { kind, ...DEFAULT_TRACK, id: pid, codec, language, ...(role && { roles: [role] }) };
    const video = (): VideoStream => {
      if (codec !== 'h264' && codec !== 'hevc' && codec !== 'mpeg2video') throw codecError(codec);
      // We do not decode MPEG-2. Its packets only map times to file positions.
      const description = bareDescription(codec, codec === 'mpeg2video' ? null : codec);
      description.dolbyVision =
        record && tryRead('The Dolby Vision record', description.warnings, () => readDolbyVision(record));
      const source = { pid, codec, onCutOff: () => (isCutOff = true) } as const;
      return {
        rotation: 0,
        flip: false,
        descriptions: [description],
        cuts: UNCUT,
        timescale: TICKS_PER_SECOND,
        warnings: [],
        start: transport.first,
        end: transport.bytes.size,
        packets: (from, until) => accessUnits(timed, source, from, until),
        cues: async () => ({ times: [], entries: [] }),
      };
    };
    if (kind === 'video') return { info, video };
    if (!remuxType) return { info };
    const isolate = (from: number, until: number) => ({
      chunks: singleTrackRemux(transport, { pid, type: remuxType }, from, until),
    });
    const parse = AUDIO_PARSERS[codec];
    const packets = parse && (() => audioFrames(timed, pid, parse));
    return { info, audio: { cuts: UNCUT, isolate, packets, timeOf: (time) => secondsOf(time * TICKS_PER_SECOND) } };
  }

  const all = await Promise.all(
    programmes.flatMap((programme) => programme.streams.map((stream) => trackOf(stream, programme))),
  );
  return {
    ...NO_METADATA,
    name: 'mpegts',
    // Programmes can share a stream.
    tracks: all.filter((track, i) => all.findIndex(({ info }) => info.id === track.info.id) === i),
    programmes: programmes.map(({ number, name, streams }) => ({
      number,
      name,
      tracks: streams.map(({ pid }) => pid),
    })),
    extract: (clocks, from, until) => extract(timed, pids, clocks, from, until),
    warnings: [],
    mayBeJoined: true,
    maxPause: MAX_PAUSE_SECONDS,
    isCutOff: () => isCutOff,
  };
}
