// The programmes of a transport stream (ISO/IEC 13818-1, 2.4.4), and their names (ETSI EN 300 468, 5.2.3).
import { joinBytes } from '../../../bytes/bytes.js';
import { incomplete } from '../../checks/input-errors.js';
import type { Programme } from '../../metadata/inventory.js';
import { batchesOf, payloadOf, pidAt, startsUnit, type Transport } from './packets.js';

/** Tables repeat at least twice a second, so this finds them at any broadcast rate. */
const SEARCH_BYTES = 8e6;
export const TABLE = { PAT: 0, PMT: 2, SDT: 0x42 };
export const PID = { PAT: 0, SDT: 0x11 };
const SERVICE_DESCRIPTOR = 0x48;
const CHECKSUM_BYTES = 4;

/** Bodies, by tag. */
export type Descriptors = ReadonlyMap<number, Uint8Array>;

export interface Stream {
  readonly type: number;
  readonly pid: number;
  readonly descriptors: Descriptors;
}

export interface ProgrammeMap {
  readonly number: number;
  /** The PID of the table itself. */
  readonly pid: number;
  /** The table without its header, which has the version number. */
  readonly body: Uint8Array;
  readonly descriptors: Descriptors;
  readonly streams: readonly Stream[];
}

const lengthAt = (data: Uint8Array, at: number) => ((data[at] & 15) << 8) | data[at + 1];
const numberAt = (data: Uint8Array, at: number) => (data[at] << 8) | data[at + 1];

/** `at` is the offset of the length field before the descriptors. */
function descriptorsAt(table: Uint8Array, at: number): Descriptors {
  const list = table.subarray(at + 2, at + 2 + lengthAt(table, at));
  const found = new Map<number, Uint8Array>();
  for (let i = 0; i + 2 <= list.length; i += 2 + list[i + 1])
    if (!found.has(list[i])) found.set(list[i], list.subarray(i + 2, i + 2 + list[i + 1]));
  return found;
}

/** The PMT and the SDT have five-byte rows, which end with the length of the descriptors that follow. */
function* rowsOf(table: Uint8Array, first: number): Generator<{ at: number; descriptors: Descriptors }> {
  for (let at = first; at + 5 <= table.length; at += 5 + lengthAt(table, at + 3))
    yield { at, descriptors: descriptorsAt(table, at + 3) };
}

/** Assembles whole sections, with their checksums, from the packets of any PIDs. */
export class Sections {
  private readonly partial = new Map<number, Uint8Array>();

  private *append(pid: number, bytes: Uint8Array): Generator<Uint8Array> {
    let buffered: Uint8Array = joinBytes(this.partial.get(pid) ?? [], bytes);
    for (let length; buffered.length >= 3 && buffered.length >= (length = 3 + lengthAt(buffered, 1));) {
      yield buffered.subarray(0, length);
      buffered = buffered.subarray(length);
    }
    this.partial.set(pid, buffered);
  }

  *add(data: Uint8Array, at: number): Generator<Uint8Array> {
    const pid = pidAt(data, at + 1);
    const payload = payloadOf(data, at);
    const pointer = startsUnit(data, at) ? payload[0] : null;
    if (this.partial.has(pid)) yield* this.append(pid, pointer === null ? payload : payload.subarray(1, 1 + pointer));
    if (pointer === null) return;
    this.partial.delete(pid);
    yield* this.append(pid, payload.subarray(1 + pointer));
  }
}

async function* firstSections(transport: Transport, isWanted: (pid: number) => boolean) {
  const sections = new Sections();
  for await (const { data, packets } of batchesOf(transport, isWanted, 0, SEARCH_BYTES))
    for (const at of packets) for (const section of sections.add(data, at)) yield { section, pid: pidAt(data, at + 1) };
}

const withoutChecksum = (section: Uint8Array) => section.subarray(0, -CHECKSUM_BYTES);

/** A table can be sent ahead of the time when it applies. */
export const isCurrent = (section: Uint8Array): boolean => (section[5] & 1) === 1;

/** The programmes that a PAT lists, each with the PID of its PMT. */
export function programmesIn(section: Uint8Array): Pick<ProgrammeMap, 'number' | 'pid'>[] {
  const count = section[0] === TABLE.PAT ? (withoutChecksum(section).length - 8) >> 2 : 0;
  const rows = Array.from({ length: count }, (_, i) => 8 + 4 * i);
  // Number 0 is not a programme.
  return rows
    .map((at) => ({ number: numberAt(section, at), pid: pidAt(section, at + 2) }))
    .filter(({ number }) => number > 0);
}

/** Null for any other table. */
export function readPmt(section: Uint8Array, pid: number): ProgrammeMap | null {
  if (section[0] !== TABLE.PMT) return null;
  const table = withoutChecksum(section);
  const rows = [...rowsOf(table, 12 + lengthAt(table, 10))];
  const streams = rows.map(({ at, descriptors }) => ({ type: table[at], pid: pidAt(table, at + 1), descriptors }));
  return { number: numberAt(table, 3), pid, body: table.subarray(10), descriptors: descriptorsAt(table, 10), streams };
}

/** A first byte under 32 names a character set. 21 is UTF-8, and the others are taken as Latin. */
function nameIn(service: Uint8Array | undefined): string | null {
  if (!service) return null;
  const at = 2 + service[1];
  const text = service.subarray(at + 1, at + 1 + service[at]);
  return (
    new TextDecoder(text[0] === 21 ? 'utf-8' : 'latin1').decode(
      text.subarray(text[0] === 16 ? 3 : text[0] < 32 ? 1 : 0),
    ) || null
  );
}

async function readPat(transport: Transport): Promise<ReturnType<typeof programmesIn>> {
  for await (const { section } of firstSections(transport, (pid) => pid === PID.PAT))
    if (section[0] === TABLE.PAT && section.length >= 12 + CHECKSUM_BYTES) return programmesIn(section);
  throw incomplete('the transport stream has no programme table');
}

/** The first tables. Only programmes with a PMT: the PAT of a single-programme recording often lists the whole multiplex. */
export async function readProgrammes(transport: Transport): Promise<(ProgrammeMap & Pick<Programme, 'name'>)[]> {
  const listed = await readPat(transport);
  const pids = new Set([PID.SDT, ...listed.map(({ pid }) => pid)]);
  const maps = new Map<number, ProgrammeMap>();
  const names = new Map<number, string | null>();
  for await (const { section, pid } of firstSections(transport, (one) => pids.has(one))) {
    const map = readPmt(section, pid);
    if (map && !maps.has(map.number)) maps.set(map.number, map);
    for (const { at, descriptors } of section[0] === TABLE.SDT ? rowsOf(withoutChecksum(section), 11) : [])
      names.set(numberAt(section, at), nameIn(descriptors.get(SERVICE_DESCRIPTOR)));
    // Wait for names only if there are several programmes.
    if (listed.every(({ number }) => maps.has(number)) && (listed.length === 1 || names.size > 0)) break;
  }
  return listed.flatMap(({ number }) => {
    const map = maps.get(number);
    return map ? { ...map, name: names.get(number) ?? null } : [];
  });
}
