// Data that belongs to one picture and travels inside the video: closed captions and dynamic HDR metadata.
import { asciiBytes } from '../../bytes/bytes.js';

/** ITU-T T.35 country and provider codes. */
export const T_35 = { UNITED_STATES: 0xb5, CHINA: 0x26, DOLBY: 0x3b };
const american = (provider: number, ...rest: number[]) => [T_35.UNITED_STATES, 0, provider, ...rest];
const atsc = (type: number) => american(0x31, ...asciiBytes('GA94'), type);

/** `prefixes` start each kind's registered user data (T.35). The first match wins. */
export const SIDE_DATA = {
  // ATSC A/53, and DirecTV's variant.
  captions: { label: 'Closed captions', prefixes: [atsc(3), american(0x2f, 3)] },
  // ATSC A/341, and ETSI TS 101 154.
  st2094_10: { label: 'SMPTE ST 2094-10', prefixes: [atsc(9), american(T_35.DOLBY, 0, 0, 0, 0, 9)] },
  dolbyVision: { label: 'Dolby Vision', prefixes: [american(T_35.DOLBY)] },
  hdr10Plus: { label: 'HDR10+', prefixes: [american(0x3c, 0, 1)] },
  hdrVivid: { label: 'HDR Vivid', prefixes: [[T_35.CHINA, 0, 4, 0]] },
  slHdr: { label: 'SL-HDR', prefixes: [american(0x3a)] },
  st2094_50: { label: 'SMPTE ST 2094-50', prefixes: [american(0x90, 0, 1)] },
};

export type SideDataKind = keyof typeof SIDE_DATA;
export const SIDE_DATA_KINDS = Object.keys(SIDE_DATA) as SideDataKind[];

export const isDynamicMetadata = (kind: SideDataKind): boolean => kind !== 'captions';

export interface SideData {
  readonly kind: SideDataKind;
  /** A T.35 message from its country code on, or a whole NAL unit. */
  readonly form: 't35' | 'nal';
  readonly bytes: Uint8Array;
}

export const startsWith = (bytes: Uint8Array, prefix: readonly number[]): boolean =>
  prefix.every((byte, i) => bytes[i] === byte);

export const kindOfUserData = (bytes: Uint8Array): SideDataKind | undefined =>
  SIDE_DATA_KINDS.find((kind) => SIDE_DATA[kind].prefixes.some((prefix) => startsWith(bytes, prefix)));
