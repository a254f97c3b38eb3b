// Copies selected tracks of a programme as a new transport stream, each on the PID that it started on.
import { joinAll } from '../../../bytes/bytes.js';
import type { ExtractedUnit } from '../container.js';
import { stampOf } from './packetizer.js';
import { PACKET_BYTES, hasError, payloadOf, pesHeaderOf, pidAt, type TimedTransport } from './packets.js';
import type { ProgrammeReader } from './programme.js';

const STAMPS_AT = [9, 14];
/** A unit without an end must not exhaust memory. No audio or subtitle packet is this long. */
const MAX_UNIT_PACKETS = 1 << 16;

type Pending = Pick<ExtractedUnit, 'id' | 'time' | 'position'> & { readonly packets: Uint8Array[] };

function unitOf({ packets, ...unit }: Pending, counts: Map<number, number>): ExtractedUnit {
  const restamped = (time: number) => {
    const payload = payloadOf(packets[0], 0);
    for (const field of payload[7] & 0x40 ? STAMPS_AT : STAMPS_AT.slice(0, 1))
      if (field + 5 <= payload.length) payload.set(stampOf(payload[field] >> 4, Math.max(time, 0)), field);
    // Units may be left out, so the continuity counter is shifted to go on from the last one.
    const shift = (counts.get(unit.id) ?? 15) + 1 - packets[0][3];
    for (const packet of packets) {
      packet.set([(packet[1] & 0xe0) | (unit.id >> 8), unit.id & 255], 1);
      packet[3] = (packet[3] & 0xf0) | ((packet[3] + shift) & 15);
    }
    counts.set(unit.id, packets.at(-1)![3]);
    return joinAll(packets);
  };
  return { ...unit, duration: 0, restamped };
}

/** `ids` has the wanted tracks' IDs, by slot. */
export async function* extractUnits(
  { secondsOf }: TimedTransport,
  programme: ProgrammeReader,
  ids: ReadonlyMap<number, number>,
  from: number,
  until: number,
): AsyncGenerator<ExtractedUnit> {
  const pending = new Map<number, Pending>();
  const counts = new Map<number, number>();
  for await (const { data, position, packets, streams } of programme.read(from, until)) {
    for (const at of packets) {
      const id = ids.get(streams.get(pidAt(data, at + 1))!.slot);
      if (id === undefined || hasError(data, at)) continue;
      const ticks = pesHeaderOf(data, at)?.time;
      if (ticks !== undefined) {
        if (pending.has(id)) yield unitOf(pending.get(id)!, counts);
        pending.set(id, { id, time: secondsOf(ticks), position: position + at, packets: [] });
      }
      const unit = pending.get(id);
      if (unit && unit.packets.length < MAX_UNIT_PACKETS) unit.packets.push(data.slice(at, at + PACKET_BYTES));
    }
  }
  for (const unit of pending.values()) yield unitOf(unit, counts);
}
