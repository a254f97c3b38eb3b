// Languages as ISO 639-2 codes. Null is "not said".

export const languageOf = (code: string): string | null =>
  /^[a-z]{3}$/i.test(code) && code.toLowerCase() !== 'und' ? code.toLowerCase() : null;

/** QuickTime's numbers, from 0 and from 128. */
const MACINTOSH = [
  `eng fra deu ita nld swe spa dan por nor heb jpn ara fin ell isl mlt tur hrv zho urd hin tha kor lit pol hun est lav sme
  fao fas rus zho nld gle sqi ron ces slk slv yid srp mkd bul ukr bel uzb kaz aze aze hye kat ron kir tgk tuk mon mon pus
  kur kas snd bod nep san mar ben asm guj pan ori mal kan tam tel sin mya khm lao vie ind tgl msa msa amh tir orm som swa
  kin run nya mlg epo`,
  'cym eus cat lat que grn aym tat uig dzo jav',
].map((codes) => codes.split(/\s+/));
const MIN_PACKED = 0x400;

/** An MP4's three letters of five bits each, or QuickTime's number. */
export function packedLanguage(code: number): string | null {
  if (code < MIN_PACKED) return MACINTOSH[code >> 7]?.[code % 128] ?? null;
  return languageOf(String.fromCharCode(...[10, 5, 0].map((shift) => 0x60 + ((code >> shift) & 31))));
}

const LETTERS = [...'abcdefghijklmnopqrstuvwxyz'];

/** From a BCP 47 tag. The engine's locale data maps three letters to two, but not back, so the three are sought. */
export function taggedLanguage(tag: string): string | null {
  const [short] = tag.toLowerCase().split('-');
  if (!/^[a-z]{2}$/.test(short)) return languageOf(short);
  const isIt = (code: string) => Intl.getCanonicalLocales(code)[0].split('-')[0] === short;
  const startingWith = (first: string) => LETTERS.flatMap((second) => LETTERS.map((third) => first + second + third));
  return MACINTOSH.flat().find(isIt) ?? startingWith(short[0]).find(isIt) ?? null;
}
