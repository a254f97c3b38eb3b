// Converts languages to ISO 639-2 codes. Null means undetermined.

export const languageOf = (code: string): string | null =>
  /^[a-z]{3}$/i.test(code) && code.toLowerCase() !== 'und' ? code.toLowerCase() : null;

/** QuickTime's language codes: one list from 0, and one from 128. */
const MACINTOSH = [
  `eng fra deu ita nld swe spa dan por nor heb jpn ara fin ell isl mlt tur hrv zho urd hin tha kor lit pol hun est lav sme
  fao fas rus zho nld gle sqi ron ces slk slv yid srp mkd bul ukr bel uzb kaz aze aze hye kat ron kir tgk tuk mon mon pus
  kur kas snd bod nep san mar ben asm guj pan ori mal kan tam tel sin mya khm lao vie ind tgl msa msa amh tir orm som swa
  kin run nya mlg epo`,
  'cym eus cat lat que grn aym tat uig dzo jav',
].map((codes) => codes.split(/\s+/));
const MIN_PACKED = 0x400;

/** From MP4's three 5-bit letters, or a QuickTime language code. */
export function packedLanguage(code: number): string | null {
  if (code < MIN_PACKED) return MACINTOSH[code >> 7]?.[code % 128] ?? null;
  return languageOf(String.fromCharCode(...[10, 5, 0].map((shift) => 0x60 + ((code >> shift) & 31))));
}

const LETTERS = [...'abcdefghijklmnopqrstuvwxyz'];

const shortestOf = (code: string) => Intl.getCanonicalLocales(code)[0].split('-')[0];

export const isSameLanguage = (a: string, b: string): boolean => shortestOf(a) === shortestOf(b);

/** From a BCP 47 tag. `Intl` maps three-letter codes to two letters but not back, so this searches for a match. */
export function taggedLanguage(tag: string): string | null {
  const [short] = tag.toLowerCase().split('-');
  if (!/^[a-z]{2}$/.test(short)) return languageOf(short);
  const matches = (code: string) => shortestOf(code) === short;
  const startingWith = (first: string) => LETTERS.flatMap((second) => LETTERS.map((third) => first + second + third));
  return MACINTOSH.flat().find(matches) ?? startingWith(short[0]).find(matches) ?? null;
}
