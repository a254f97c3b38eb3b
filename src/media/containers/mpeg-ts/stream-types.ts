// Identifies a stream by its type and descriptors: ISO/IEC 13818-1, with the additions of ATSC, DVB and Blu-ray.
import { ascii, asciiBytes, joinBytes } from '../../../bytes/bytes.js';
import type { Role, TrackInfo, TrackKind } from '../../metadata/inventory.js';
import { languageOf } from '../languages.js';
import type { Descriptors, ProgrammeMap, Stream } from './tables.js';

type Names<Key extends PropertyKey> = Partial<Record<Key, `${TrackKind} ${string}`>>;

const TYPES: Names<number> = {
  0x01: 'video mpeg1video',
  0x02: 'video mpeg2video',
  0x03: 'audio mp3',
  0x04: 'audio mp3',
  0x0f: 'audio aac',
  0x10: 'video mpeg4',
  0x11: 'audio aac_latm',
  0x15: 'data timed_id3',
  0x1b: 'video h264',
  0x20: 'video mvc',
  0x21: 'video jpeg2000',
  0x24: 'video hevc',
  0x2d: 'audio mpegh',
  0x33: 'video vvc',
  0x81: 'audio ac3',
  0x82: 'audio dts',
  0x86: 'data scte_35',
  0x87: 'audio eac3',
  0x8a: 'audio dts',
  0xea: 'video vc1',
};

const BLU_RAY_TYPES: Names<number> = {
  0x80: 'audio pcm_bluray',
  0x83: 'audio truehd',
  0x84: 'audio eac3',
  0x85: 'audio dts',
  0x86: 'audio dts',
  0x90: 'subtitle hdmv_pgs_subtitle',
  0x92: 'subtitle hdmv_text_subtitle',
  0xa1: 'audio eac3',
  0xa2: 'audio dts',
};

const DESCRIPTOR = { REGISTRATION: 5, LANGUAGE: 0x0a, TELETEXT: 0x56, SUBTITLES: 0x59, DOLBY_VISION: 0xb0 };

const DESCRIBED: Names<number> = {
  [DESCRIPTOR.TELETEXT]: 'subtitle dvb_teletext',
  [DESCRIPTOR.SUBTITLES]: 'subtitle dvb_subtitle',
  0x6a: 'audio ac3',
  0x7a: 'audio eac3',
  0x7b: 'audio dts',
  0xcc: 'audio eac3',
};

const REGISTERED: Names<string> = {
  'AC-3': 'audio ac3',
  'AC-4': 'audio ac4',
  AV01: 'video av1',
  BSSD: 'audio s302m',
  DTS1: 'audio dts',
  DTS2: 'audio dts',
  DTS3: 'audio dts',
  EAC3: 'audio eac3',
  HEVC: 'video hevc',
  KLVA: 'data klv',
  Opus: 'audio opus',
};

/** The codec's first stream type in `TYPES`, which is the type that we write and Mediabunny reads. */
export const streamTypeOf = (codec: string): number =>
  Number(Object.entries(TYPES).find(([, name]) => name?.endsWith(` ${codec}`))?.[0]);

const registration = (descriptors: Descriptors) =>
  ascii(descriptors.get(DESCRIPTOR.REGISTRATION) ?? new Uint8Array(), 0, 4);

/** By `audio_type`, in the ISO 639 language descriptor. */
const AUDIO_TYPES: readonly (Role | undefined)[] = [undefined, undefined, 'hearingImpaired', 'visuallyImpaired'];

/** The descriptors that name an audio stream's codec, language and role. */
export function audioDescriptors(codec: string, { language, roles = [] }: TrackInfo): Descriptors {
  const descriptors = new Map<number, Uint8Array>();
  const format = Object.keys(REGISTERED).find((id) => REGISTERED[id] === `audio ${codec}`);
  if (format) descriptors.set(DESCRIPTOR.REGISTRATION, joinBytes(asciiBytes(format)));
  const type = AUDIO_TYPES.findIndex((role) => role && roles.includes(role));
  if (language || type > 0)
    descriptors.set(DESCRIPTOR.LANGUAGE, joinBytes(asciiBytes(language ?? 'und'), [Math.max(type, 0)]));
  return descriptors;
}

const PRIVATE_TYPE = 6;

/** ffmpeg writes AAC and MPEG audio to M2TS as private data, which only the sync word identifies. */
function nameBySync([first, second]: Uint8Array = new Uint8Array()) {
  if (first === 0x0b && second === 0x77) return 'audio ac3';
  if (first === 0xff && second >= 0xe0) return (second & 6) === 0 ? 'audio aac' : 'audio mp3';
}

export async function identify(
  { type, descriptors }: Stream,
  programme: ProgrammeMap,
  firstContent: () => Promise<Uint8Array | undefined>,
) {
  const onDisc = /^HD(MV|PR)$/.test(registration(programme.descriptors)) ? BLU_RAY_TYPES[type] : undefined;
  const described = [...descriptors.keys()].map((tag) => DESCRIBED[tag]).find(Boolean);
  const stated = onDisc ?? TYPES[type] ?? described ?? REGISTERED[registration(descriptors)];
  const name = stated ?? (type === PRIVATE_TYPE ? nameBySync(await firstContent()) : undefined);
  const [kind, codec] = (name ?? `data type_0x${type.toString(16)}`).split(' ') as [TrackKind, string];
  const languageDescriptors = [DESCRIPTOR.LANGUAGE, DESCRIPTOR.SUBTITLES, DESCRIPTOR.TELETEXT].flatMap(
    (tag) => descriptors.get(tag) ?? [],
  );
  return {
    kind,
    codec,
    language: languageDescriptors.length > 0 ? languageOf(ascii(languageDescriptors[0], 0, 3)) : null,
    role: AUDIO_TYPES[descriptors.get(DESCRIPTOR.LANGUAGE)?.[3] ?? 0],
    dolbyVisionRecord: descriptors.get(DESCRIPTOR.DOLBY_VISION),
    // Blu-ray interleaves E-AC-3 with an AC-3 core, which only ffmpeg separates.
    isInterleaved: onDisc !== undefined && codec === 'eac3',
  };
}

export type Identity = Awaited<ReturnType<typeof identify>>;
