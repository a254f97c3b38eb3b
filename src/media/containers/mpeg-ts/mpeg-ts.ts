import { MAX_TRACKS, checkCount } from '../../checks/limits.js';
import { NO_METADATA } from '../../metadata/inventory.js';
import { MAX_PAUSE_SECONDS } from '../../timeline/timeline.js';
import type { Container, ContainerTrack } from '../container.js';
import { Strays } from '../strays.js';
import { extractUnits } from './extract.js';
import { remuxHeader } from './packetizer.js';
import { TICKS_PER_SECOND, WRAP_TICKS, firstPes, type Transport } from './packets.js';
import { readProgrammes } from './tables.js';
import { ProgrammeTracks } from './tracks.js';

/** Timestamps are unwrapped into a 26-hour range that starts this long before the first one. */
const EARLIEST_TICKS = 600 * TICKS_PER_SECOND;
const CLOCK_SEARCH_BYTES = 32e6;

export async function readMpegTs(transport: Transport, isHeaderEnough = false): Promise<Container> {
  const maps = await readProgrammes(transport);
  const pids = new Set(maps.flatMap(({ streams }) => streams.map(({ pid }) => pid)));
  const earliest = ((await firstPes(transport, pids, 0, CLOCK_SEARCH_BYTES))?.ticks ?? 0) - EARLIEST_TICKS;
  const secondsOf = (ticks: number) =>
    (ticks - WRAP_TICKS * Math.floor((ticks - earliest) / WRAP_TICKS)) / TICKS_PER_SECOND;
  const timed = { ...transport, secondsOf };
  const tracks: ContainerTrack[] = [];
  let isOpen = false;
  let isCutOff = false;
  const strays: Strays = new Strays((pid) => programmes.some(({ reader }) => reader.hasListed(pid)));
  const add = (track: ContainerTrack) => {
    const isTaken = (id: number) => tracks.some(({ info }) => info.id === id);
    let id = track.info.id!;
    // At the start, programmes share the stream. Later, an earlier track has had the same PID.
    if (isTaken(id) && !isOpen) return id;
    while (isTaken(id)) id++;
    checkCount('tracks', tracks.push({ ...track, info: { ...track.info, id } }), MAX_TRACKS);
    return id;
  };
  const file = { strays, add, onCutOff: () => (isCutOff = true) };
  const programmes = maps.map(() => new ProgrammeTracks(timed, maps.length === 1, file));
  for (const [i, { reader }] of programmes.entries()) await reader.start(maps[i]);
  isOpen = true;
  if (!transport.bytes.endsBefore && !isHeaderEnough) for (const programme of programmes) await programme.sample();

  return {
    ...NO_METADATA,
    name: 'mpegts',
    tracks,
    programmes: maps.map(({ number, name }, i) => ({ number, name, tracks: programmes[i].ids })),
    extract(ids, from, until) {
      const { reader, all } = programmes.find((one) => ids.every((id) => one.ids.includes(id)))!;
      const wanted = all.filter(({ id }) => ids.includes(id));
      const streams = wanted.map(({ first, id }) => ({ ...first, pid: id }));
      const bySlot = new Map(streams.map(({ slot, pid }) => [slot, pid]));
      return {
        header: remuxHeader(streams, reader.first.descriptors),
        units: extractUnits(timed, reader, bySlot, from, until),
      };
    },
    survey: (number, from, until) => programmes[maps.findIndex((map) => map.number === number)].survey(from, until),
    strays,
    warnings: [],
    mayBeJoined: true,
    maxPause: MAX_PAUSE_SECONDS,
    isCutOff: () => isCutOff,
  };
}
