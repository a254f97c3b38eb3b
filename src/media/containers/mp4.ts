import { InputError } from '../../errors.js';
import { Bits } from '../bitstream/bits.js';
import { FIXED_POINT_STEPS, readLightLevel, readMastering } from '../bitstream/facts.js';
import { UNSPECIFIED, tagsFromCicp } from '../cicp.js';
import { MOST_FRAMES, MOST_HEADER_BYTES, checkBytes, checkSize } from '../limits.js';
import { incomplete } from '../refusals.js';
import { ascii, type Bytes } from '../source.js';
import { overlayTags } from '../tag-ruling.js';
import { TWO_FIELDS, VISUAL_ENTRY_BYTES, boxAt, childrenOf, pathTo, videoEntries, type Box } from './boxes.js';
import { fieldOrderOf, readDolbyVision, type ContainerFacts, type TrackFacts } from './container.js';

/** Dolby Vision tracks are ordinary ones under another name. */
const BASE_CODECS = new Map(Object.entries({ dvh1: 'hvc1', dvhe: 'hev1', dav1: 'av01', dva1: 'avc1', dvav: 'avc3' }));
const MOST_BOXES_BEFORE_MOOV = 1000;

export function isMp4(head: Uint8Array): boolean {
  return ['ftyp', 'moov', 'mdat', 'free', 'wide', 'skip', 'styp', 'pnot'].includes(ascii(head, 4, 4));
}

async function* topLevelBoxes(bytes: Bytes): AsyncGenerator<Box> {
  for (let at = 0; at < bytes.size;) {
    const box = boxAt(await bytes.read(at, at + 16), 0, bytes.size - at);
    if (!box || !/^[ -~]{4}$/.test(box.type)) return;
    yield { type: box.type, start: at, body: at + box.body, end: at + box.end };
    at += box.end;
  }
}

function readEntryChild(type: string, body: Uint8Array, track: TrackFacts): void {
  const bits = new Bits(body);
  const add = (tags: TrackFacts['tags']) => (track.tags = overlayTags(track.tags, tags));
  if (type === 'colr' && ['nclx', 'nclc'].includes(ascii(body, 0, 4))) {
    const isQuickTime = ascii(body, 0, 4) === 'nclc';
    const [primaries, transfer, matrix] = [bits.skip(32).u(16), bits.u(16), bits.u(16)];
    // QuickTime has no identity matrix: there, 0 means "not said".
    add(
      tagsFromCicp(
        primaries,
        transfer,
        matrix || (isQuickTime ? UNSPECIFIED : 0),
        isQuickTime || !bits.bytesLeft ? undefined : bits.flag(),
      ),
    );
  } else if (type === 'vpcC' && body[0] === 1) {
    const [subsampling, full] = [bits.skip(52).u(3), bits.flag()];
    const tags = tagsFromCicp(bits.u(8), bits.u(8), bits.u(8), full);
    // Muxers write 1, "top left", whenever they do not know, so only 0 is news.
    track.tags = overlayTags({ ...tags, siting: subsampling === 0 ? 'left' : null }, track.tags);
  } else if (type === 'mdcv') add(readMastering(bits));
  else if (type === 'clli') add(readLightLevel(bits));
  else if (type === 'SmDm') add(readMastering(bits.skip(32), FIXED_POINT_STEPS));
  else if (type === 'CoLL') add(readLightLevel(bits.skip(32)));
  else if (['hvcC', 'avcC', 'av1C'].includes(type)) track.configRecord = body.slice();
  else if (['dvcC', 'dvvC', 'dvwC'].includes(type)) track.dolbyVision = readDolbyVision(body);
  else if (type === 'fiel' && body[0] === TWO_FIELDS) track.fieldOrder = fieldOrderOf(body[1]);
  else if (type === 'sinf') track.encrypted = true;
}

/** A field that follows a full box's creation and modification times. */
function afterTimes(moov: Uint8Array, box: Box | undefined): number {
  return box ? new Bits(moov.subarray(box.body, box.end)).skip(moov[box.body] === 1 ? 160 : 96).u(32) : 0;
}

function readEdits(moov: Uint8Array, trak: Box, movieTimescale: number, track: TrackFacts): void {
  const elst = pathTo(moov, trak, 'edts', 'elst')?.at(-1);
  if (!elst || !movieTimescale) return;
  const bits = new Bits(moov.subarray(elst.body, elst.end));
  const width = bits.u(8) === 1 ? 64 : 32;
  const shown: { start: number; end: number }[] = [];
  for (let count = bits.skip(24).u(32), at = 0; count > 0 && shown.length < 2; count--) {
    const length = bits.u(width) / movieTimescale;
    const isEmpty = bits.u(width) >= 2 ** (width - 1);
    bits.skip(32);
    // A length of 0 means "to the end". Lengths are rounded to the movie's ticks, so a frame must start clearly inside.
    if (!isEmpty) shown.push({ start: at, end: length ? at + length - 0.5 / movieTimescale : Infinity });
    at += length;
  }
  if (shown.length > 1) {
    track.notes.push('The edit list has several cuts. They are not applied: everything from the first one on is used.');
  }
  if (shown.length > 0) track.edit = { start: shown[0].start, end: shown.length > 1 ? Infinity : shown[0].end };
}

function readTrack(moov: Uint8Array, path: Box[], movieTimescale: number): TrackFacts {
  const [trak, , , stbl, , entry] = path;
  const track: TrackFacts = { codecId: entry.type, tags: {}, notes: [], encrypted: entry.type === 'encv' };
  const fields = new Bits(moov.subarray(entry.body, entry.end));
  const size = { width: fields.skip(24 * 8).u(16), height: fields.u(16) };
  if (size.width && size.height) checkSize(size);
  for (const box of childrenOf(moov, entry, VISUAL_ENTRY_BYTES)) {
    const body = moov.subarray(box.body, box.end);
    readEntryChild(box.type, body, track);
    if (box.type !== 'clap') continue;
    const aperture = new Bits(body);
    const [width, height] = [0, 1].map(() => Math.round(aperture.u(32) / aperture.u(32)));
    if (width < size.width || height < size.height) {
      track.notes.push(
        `The file marks a clean aperture of ${width}×${height}. The whole ${size.width}×${size.height} picture is used.`,
      );
    }
  }
  const sizes = pathTo(moov, stbl, 'stsz')?.[0];
  const frames = sizes ? new Bits(moov.subarray(sizes.body, sizes.end)).skip(64).u(32) : 0;
  if (frames > MOST_FRAMES) {
    throw new InputError(
      `The track claims ${frames} frames, and the limit is ${MOST_FRAMES}. Split it, or get an undamaged copy.`,
    );
  }
  readEdits(moov, trak, movieTimescale, track);
  return track;
}

async function findMoov(bytes: Bytes, brand: string): Promise<Box> {
  let seen = 0;
  for await (const box of topLevelBoxes(bytes)) {
    if (box.type === 'moov') return box;
    if (++seen > MOST_BOXES_BEFORE_MOOV) break;
  }
  if (/^(hei.|mif1|avif)$/.test(brand)) {
    throw new InputError('HEIC and AVIF stills are not supported. Export the picture as a 16-bit PNG.');
  }
  throw incomplete('its index (the moov box) is missing');
}

export async function readMp4(bytes: Bytes, head: Uint8Array): Promise<ContainerFacts> {
  const brand = ascii(head, 4, 4) === 'ftyp' ? ascii(head, 8, 4) : 'qt  ';
  const { start, end } = await findMoov(bytes, brand);
  checkBytes("The file's index (the moov box)", end - start, MOST_HEADER_BYTES);
  if (end > bytes.size) throw incomplete('its index (the moov box) is cut short');
  const moov = await bytes.read(start, end);
  const root = boxAt(moov, 0, moov.length)!;
  const movieTimescale = afterTimes(moov, pathTo(moov, root, 'mvhd')?.[0]);
  const fragmented = pathTo(moov, root, 'mvex') !== null;

  const tracks = new Map<number, TrackFacts>();
  const patches: ContainerFacts['patches'] = [];
  for (const path of videoEntries(moov)) {
    const track = readTrack(moov, path, movieTimescale);
    // A fragmented file's edit list is written before its length is known.
    if (fragmented && track.edit) track.edit.end = Infinity;
    tracks.set(afterTimes(moov, pathTo(moov, path[0], 'tkhd')?.[0]), track);
    const base = BASE_CODECS.get(track.codecId);
    if (base) patches.push({ at: start + path.at(-1)!.start + 4, bytes: new TextEncoder().encode(base) });
  }
  const declaredSize = async () => {
    let size = 0;
    for await (const box of topLevelBoxes(bytes)) if (['mdat', 'moof'].includes(box.type)) size = box.end;
    return size;
  };
  return {
    name: brand === 'qt  ' ? 'mov' : 'mp4',
    tracks,
    notes: [],
    skip: 0,
    patches,
    indexed: !fragmented,
    declaredSize,
  };
}
