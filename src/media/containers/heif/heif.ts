// HEIF and AVIF stills (ISO/IEC 23008-12), as one-frame clips.
import { ascii } from '../../../bytes/bytes.js';
import type { Tags } from '../../../conversion/tags.js';
import { InputError, uniqueWarnings, warning, type Diagnostic } from '../../../errors.js';
import { CHROMA_STEPS, type Size } from '../../../picture/picture.js';
import { label, plural } from '../../../wording.js';
import { Bits, damagedHeader } from '../../bitstream/bits.js';
import { pictureFormatOf } from '../../bitstream/facts.js';
import { sideDataIn } from '../../bitstream/side-data-carriage.js';
import { stillClip } from '../../clip/single-track-clip.js';
import { cached } from '../../io/block-cache.js';
import { checkCount, checkSize } from '../../checks/limits.js';
import type { LocalClip } from '../../clip/local-clip.js';
import { ALPHA_IGNORED, gainMapWarning, printable, rejectAsInputError } from '../../checks/input-errors.js';
import type { Bytes } from '../../io/source.js';
import { overlayTags, resolveTags } from '../../metadata/resolve-tags.js';
import { formatsOf, type Format } from '../../video/format.js';
import { decoderFor } from '../../video/tracked-decoder.js';
import { bareDescription, tryRead, type Description } from '../container.js';
import { FULL_BOX_BITS, type BoxReader } from '../mp4/boxes.js';
import { readVideoBoxes, videoCodecOf } from '../mp4/sample-entry.js';
import { tagsInProfile } from './icc.js';
import { Items, MAX_ITEMS, type Item } from './items.js';
import { readTransforms } from './placing.js';
import { checkTile, decodeGrid, mismatchedTiles, splitsChroma, type Grid } from './tiles.js';

/** The nesting depth of derived images. */
const MAX_DERIVATIONS = 8;
/** The tiles' total area may be the larger of these: a multiple of the image's area, or a number of pixels. */
const MAX_TILED = { share: 4, pixels: 1 << 22 };
/** Properties that we apply, or that have no effect on a single-layer image. */
const KNOWN_PROPERTIES = 'hvcC av1C avcC ispe pixi colr pasp clap irot imir mdcv clli amve auxC a1op a1lx lsel'.split(
  ' ',
);

const CHROMA_UPSAMPLED = warning(
  'chroma-upsampled',
  "The image's crop starts inside a chroma sample, so its chroma is upsampled to 4:4:4 first.",
);

const unsupportedImage = (what: string) =>
  new InputError(
    'unsupported-format',
    `An image ${what} is not supported. Export it again as AVIF, HEIC or 16-bit PNG.`,
  );

const atomsOf = ({ properties }: Item) => properties.map(({ atom }) => atom);
const propertyOf = (item: Item, wanted: string) => atomsOf(item).find(({ type }) => type === wanted);

function sizeOf(item: Item): Size {
  const bits = propertyOf(item, 'ispe')?.bits.skip(FULL_BOX_BITS);
  if (!bits) throw damagedHeader();
  const size = { width: bits.u(32), height: bits.u(32) };
  checkSize(size);
  return size;
}

/** The chain of derived images from the primary item to its source, which is a coded image or a grid. */
function derivationOf(items: Items): Item[] {
  let item = items.primary;
  const chain = [item];
  while (['iden', 'tmap'].includes(item.type)) {
    item = items.get(item.references.get('dimg')?.[0]);
    checkCount('nested images', chain.push(item), MAX_DERIVATIONS);
  }
  // A `tmap` item's properties describe the image with its gain map applied, so they are skipped.
  return chain.slice(chain.findLastIndex(({ type }) => type === 'tmap') + 1);
}

function formatFor(item: Item, known: Map<BoxReader, Format>): Format {
  const codec = videoCodecOf(item.type);
  const key = atomsOf(item).find(({ type }) => /^(hvc|av1|avc)C$/.test(type));
  if (!codec) throw unsupportedImage(`of type "${printable(item.type)}"`);
  if (!key) throw damagedHeader();
  const description = { ...bareDescription(item.type, codec), configRecord: key.body };
  const format = known.get(key) ?? formatsOf([description])(0);
  known.set(key, format);
  return format;
}

async function gridOf(item: Item, items: Items): Promise<Grid & { readonly parts: readonly Item[] }> {
  let columns = 1;
  let size = sizeOf(item);
  let parts = [item];
  if (item.type === 'grid') {
    const bits = new Bits(await items.dataOf(item));
    const sizeBits = bits.skip(15).flag() ? 32 : 16;
    const rows = bits.u(8) + 1;
    columns = bits.u(8) + 1;
    size = { width: bits.u(sizeBits), height: bits.u(sizeBits) };
    checkSize(size);
    checkCount('tiles', rows * columns, MAX_ITEMS);
    parts = (item.references.get('dimg') ?? []).map((id) => items.get(id));
    if (parts.length !== rows * columns) throw mismatchedTiles();
  }
  const tileSize = sizeOf(parts[0]);
  const across = columns * tileSize.width;
  const down = (parts.length / columns) * tileSize.height;
  const isOversized = across * down > Math.max(MAX_TILED.share * size.width * size.height, MAX_TILED.pixels);
  if (across < size.width || down < size.height || (isOversized && parts.length > 1)) throw mismatchedTiles();
  const formats = new Map<BoxReader, Format>();
  const tiles = parts.map((part) => {
    items.extentsOf(part); // Throws if the tile is truncated.
    return { format: formatFor(part, formats), read: () => items.dataOf(part) };
  });
  return { ...size, columns, tileSize, tiles, parts };
}

/** `layers` run from a tile to the primary image. Later properties override earlier ones. */
function describe(layers: readonly Item[]): Description {
  const atoms = layers.flatMap(atomsOf);
  const unknown = layers
    .flatMap(({ properties }) => properties)
    .find(({ atom, isEssential }) => isEssential && !KNOWN_PROPERTIES.includes(atom.type));
  if (unknown) throw unsupportedImage(`that needs the property "${printable(unknown.atom.type)}"`);
  const found = readVideoBoxes(layers[0].type, atoms);
  const profile = atoms.findLast(({ type, body }) => type === 'colr' && ['prof', 'rICC'].includes(ascii(body, 0, 4)));
  if (!profile || (found.tags.transfer && found.tags.primaries)) return found;
  const tags = tryRead('The ICC profile', found.warnings, () => tagsInProfile(profile.body.subarray(4))) ?? {};
  if (!tags.transfer)
    found.warnings.push(
      tags.primaries
        ? warning('icc-partly-used', `Only the ICC profile's ${label(tags.primaries)} primaries are used.`)
        : warning('icc-ignored', 'The ICC profile is ignored.'),
    );
  return { ...found, tags: overlayTags(tags, found.tags) };
}

function unusedItemRoles(items: Items, used: readonly Item[]) {
  const roleOf = (item: Item) => {
    const aux = new TextDecoder().decode(propertyOf(item, 'auxC')?.body);
    if (item.type === 'tmap' || /gainmap/i.test(aux)) return 'gain map';
    if (/alpha|auxid:1/.test(aux)) return 'alpha';
    if (!propertyOf(item, 'ispe')) return { Exif: 'Exif block', mime: 'XMP block' }[item.type] ?? 'other item';
    return item.references.has('thmb') ? 'thumbnail' : aux ? 'auxiliary picture' : 'other picture';
  };
  const all = [...items.all.values()];
  const within = new Set([
    ...used.map(({ id }) => id),
    ...all.flatMap(({ references }) => references.get('dimg') ?? []),
  ]);
  return all.filter(({ id }) => !within.has(id)).map(roleOf);
}

function unusedItemWarnings(others: readonly string[], { transfer }: Tags): Diagnostic[] {
  const rest = others.filter((role) => role !== 'gain map' && role !== 'alpha');
  const counted = [...new Set(rest)].map((role) => plural(rest.filter((one) => one === role).length, role));
  return uniqueWarnings([
    others.includes('gain map') && gainMapWarning(transfer!),
    others.includes('alpha') && ALPHA_IGNORED,
    rest.length > 0 &&
      warning(
        'extra-images-ignored',
        `Only the main image is read. The file also has ${counted.join(', ')}, which exports do not keep.`,
      ),
  ]);
}

export async function openHeif(bytes: Bytes, name: string): Promise<LocalClip> {
  const items = await Items.read(cached(bytes));
  const chain = derivationOf(items).reverse();
  const grid = await gridOf(chain[0], items);
  const description = describe([...new Set([grid.parts[0], ...chain])]);
  const { format, read } = grid.tiles[0];
  const data = await read();
  const facts = format.bitstream.inspect(format.bitstream.units(data), format.facts);
  if (!facts.sequence) throw damagedHeader();
  checkTile(facts.sequence, grid);
  const sequence = { ...facts.sequence, interlaced: false };
  const { chroma } = pictureFormatOf(sequence);
  const [across, down] = CHROMA_STEPS[chroma];
  const isOdd =
    (grid.columns > 1 && grid.tileSize.width % across) ||
    (grid.tiles.length > grid.columns && grid.tileSize.height % down);
  if (isOdd) throw unsupportedImage('whose tiles split its chroma samples');

  const others = unusedItemRoles(items, [...chain, ...grid.parts]);
  const resolvedTags = resolveTags(description.tags, facts, true);
  const tags = overlayTags({ transfer: others.includes('gain map') ? 'sdr' : null }, resolvedTags.tagsAt(facts));
  const { window, rotation, flip } = readTransforms(chain.flatMap(atomsOf), grid);
  const { width, height } = window;
  const { codec } = format.bitstream;
  const isUpsampled = splitsChroma(window, chroma);
  const info = {
    ...{ name, container: codec === 'av1' ? 'avif' : 'heif', codec, width, height, rotation, flip, tags },
    decoder: decoderFor(codec),
    depth: sequence.depth,
    chroma: isUpsampled ? '444' : chroma,
    monochrome: sequence.chroma === '400',
    sideData: [...new Set(sideDataIn(format.bitstream, data).map(({ kind }) => kind))],
    pixelAspect: description.pixelAspect ?? [1, 1],
    warnings: [
      ...description.warnings,
      ...resolvedTags.warnings,
      ...unusedItemWarnings(others, tags),
      ...(isUpsampled ? [CHROMA_UPSAMPLED] : []),
    ],
  } as const;
  return stillClip(info, () => decodeGrid(grid, window, sequence, tags).catch(rejectAsInputError));
}
