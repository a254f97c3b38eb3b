// Extracts the Dolby Vision RPU from a packet.
import { t35Payloads } from './av1.js';
import { damagedHeader, type Bits } from './bits.js';
import type { Bitstream } from './bitstream.js';
import { payloadOf } from './nal.js';
import { MAX_RPU_BYTES } from './rpu.js';
import { T_35, startsWith } from './side-data.js';

/** A NAL header whose type is unspecified in both HEVC and H.264, then the RPU prefix byte. */
export const RPU_NAL_START = [0x7c, 0x01, 0x19];
const ORIENTED_CODE = 0x800;
/** The fixed fields of the EMDF container (ETSI TS 102 366, annex H) that wraps the RPU in AV1. */
const EMDF_START = { bits: 27, value: 0x1be6841 };

function readVariableBits(bits: Bits): number {
  let value = bits.u(8);
  while (value <= MAX_RPU_BYTES && bits.flag()) value = 256 * (value + 1) + bits.u(8);
  if (value > MAX_RPU_BYTES) throw damagedHeader();
  return value;
}

function inAv1(packet: Uint8Array): Uint8Array | undefined {
  for (const bits of t35Payloads(packet)) {
    if (bits.u(8) !== T_35.UNITED_STATES || bits.u(16) !== T_35.DOLBY || bits.u(32) !== ORIENTED_CODE) continue;
    if (bits.u(EMDF_START.bits) !== EMDF_START.value) throw damagedHeader();
    return Uint8Array.from({ length: readVariableBits(bits) }, () => bits.u(8));
  }
}

/** Returns the payload for `readRpu`. */
export function rpuIn(bitstream: Bitstream, packet: Uint8Array): Uint8Array | undefined {
  if (bitstream.codec === 'av1') return inAv1(packet);
  if (!bitstream.hasNals) return undefined;
  const nal = bitstream.units(packet).findLast((unit) => startsWith(unit, RPU_NAL_START));
  const bits = nal && payloadOf(nal.subarray(0, 2 * MAX_RPU_BYTES), RPU_NAL_START.length);
  return bits?.bytes(bits.bytesLeft);
}
