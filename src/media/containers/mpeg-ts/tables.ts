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

export interface ProgrammeMap extends Omit<Programme, 'tracks'> {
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

/** Whole sections, without their checksums. */
async function* sectionsOf(transport: Transport, isWanted: (pid: number) => boolean): AsyncGenerator<Uint8Array> {
  const partial = new Map<number, Uint8Array>();
  function* add(pid: number, bytes: Uint8Array) {
    let buffered: Uint8Array = joinBytes(partial.get(pid) ?? [], bytes);
    while (buffered.length >= 3) {
      const length = 3 + lengthAt(buffered, 1);
      if (buffered.length < length) break;
      yield buffered.subarray(0, Math.max(length - CHECKSUM_BYTES, 0));
      buffered = buffered.subarray(length);
    }
    partial.set(pid, buffered);
  }
  for await (const { data, packets } of batchesOf(transport, isWanted, 0, SEARCH_BYTES)) {
    for (const at of packets) {
      const pid = pidAt(data, at + 1);
      const payload = payloadOf(data, at);
      const pointer = startsUnit(data, at) ? payload[0] : null;
      if (partial.has(pid)) yield* add(pid, pointer === null ? payload : payload.subarray(1, 1 + pointer));
      if (pointer === null) continue;
      partial.delete(pid);
      yield* add(pid, payload.subarray(1 + pointer));
    }
  }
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

async function readPat(transport: Transport): Promise<{ number: number; pid: number }[]> {
  for await (const table of sectionsOf(transport, (pid) => pid === PID.PAT)) {
    if (table[0] !== TABLE.PAT || table.length < 12) continue;
    const rows = Array.from({ length: (table.length - 8) >> 2 }, (_, i) => 8 + 4 * i);
    // Number 0 is not a programme.
    return rows
      .map((at) => ({ number: numberAt(table, at), pid: pidAt(table, at + 2) }))
      .filter(({ number }) => number > 0);
  }
  throw incomplete('the transport stream has no programme table');
}

/** Only programmes with a PMT: the PAT of a single-programme recording often lists the whole multiplex. */
export async function readProgrammes(transport: Transport): Promise<ProgrammeMap[]> {
  const listed = await readPat(transport);
  const pids = new Set([PID.SDT, ...listed.map(({ pid }) => pid)]);
  const maps = new Map<number, Uint8Array>();
  const names = new Map<number, string | null>();
  for await (const table of sectionsOf(transport, (pid) => pids.has(pid))) {
    if (table[0] === TABLE.PMT && !maps.has(numberAt(table, 3))) maps.set(numberAt(table, 3), table);
    for (const { at, descriptors } of table[0] === TABLE.SDT ? rowsOf(table, 11) : [])
      names.set(numberAt(table, at), nameIn(descriptors.get(SERVICE_DESCRIPTOR)));
    // Wait for names only if there are several programmes.
    if (listed.every(({ number }) => maps.has(number)) && (listed.length === 1 || names.size > 0)) break;
  }
  return listed.flatMap(({ number }) => {
    const table = maps.get(number);
    if (!table) return [];
    const rows = [...rowsOf(table, 12 + lengthAt(table, 10))];
    const streams = rows.map(({ at, descriptors }) => ({ type: table[at], pid: pidAt(table, at + 1), descriptors }));
    return { number, name: names.get(number) ?? null, descriptors: descriptorsAt(table, 10), streams };
  });
}
