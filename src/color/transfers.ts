// The table of transfer functions. Other code should read a row's properties rather than compare names.
// After a row is added, the compiler asks for its curves in light.ts, constant-luminance.ts and gpu/prelude.ts.

interface TransferSpec {
  readonly label: string;
  /** Other names that an option accepts, in lower case and without punctuation. */
  readonly aliases: readonly string[];
  readonly isHdr: boolean;
  /** What sets the luminance of a signal level. Absolute signals carry HDR10 metadata. */
  readonly scale: 'absolute' | 'display-peak' | 'reference-white';
  /** The primaries and matrix of its standard, which are assumed for untagged video. */
  readonly gamut: 'bt2020' | 'bt709';
  readonly defaultTarget: 'pq' | 'hlg';
  /** The signal level of the colour bars in ITU-R BT.2111, for the vectorscope's targets. */
  readonly barLevel: number;
  /** Its name in ITU-T H.273, in WebCodecs, and in HLS's VIDEO-RANGE. */
  readonly tags: { readonly cicp: number; readonly webCodecs: string; readonly hls: string };
}

const ROWS = {
  pq: {
    label: 'PQ',
    aliases: ['st2084', 'smpte2084', 'smptest2084', 'hdr10'],
    isHdr: true,
    scale: 'absolute',
    gamut: 'bt2020',
    defaultTarget: 'hlg',
    barLevel: 0.58,
    tags: { cicp: 16, webCodecs: 'pq', hls: 'PQ' },
  },
  hlg: {
    label: 'HLG',
    aliases: ['aribstdb67', 'aribb67', 'hybridloggamma'],
    isHdr: true,
    scale: 'display-peak',
    gamut: 'bt2020',
    defaultTarget: 'pq',
    barLevel: 0.75,
    tags: { cicp: 18, webCodecs: 'hlg', hls: 'HLG' },
  },
  sdr: {
    label: 'SDR',
    aliases: [],
    isHdr: false,
    scale: 'reference-white',
    gamut: 'bt709',
    defaultTarget: 'hlg',
    barLevel: 0.75,
    tags: { cicp: 1, webCodecs: 'bt709', hls: 'SDR' },
  },
} satisfies Record<string, TransferSpec>;

export type Transfer = keyof typeof ROWS;
export const TRANSFERS: Record<Transfer, TransferSpec> = ROWS;
export const TRANSFER_NAMES = Object.keys(ROWS) as Transfer[];

/** A file's tag may be missing, or name a transfer that we do not have. */
export const transferNamed = (tag: string | null | undefined): Transfer | undefined =>
  TRANSFER_NAMES.find((name) => name === tag);
export const isHdrTag = (tag: string | null | undefined): boolean =>
  TRANSFER_NAMES.some((name) => name === tag && TRANSFERS[name].isHdr);

type Signal = { readonly transfer: Transfer };
export const isHdr = ({ transfer }: Signal): boolean => TRANSFERS[transfer].isHdr;
export const isAbsolute = ({ transfer }: Signal): boolean => TRANSFERS[transfer].scale === 'absolute';
export const isDisplayRelative = ({ transfer }: Signal): boolean => TRANSFERS[transfer].scale === 'display-peak';
