import type { Tags } from '../../conversion/tags.js';
import { UNSPECIFIED, tagsFromCicp } from '../cicp.js';
import { MOST_HEADER_BYTES, checkBytes, checkSize } from '../limits.js';
import { incomplete } from '../refusals.js';
import { ascii, type Bytes } from '../source.js';
import { fieldOrderOf, readDolbyVision, type ContainerFacts, type TrackFacts } from './container.js';
import { ID, INTERLACED, Master, SITING, elementAt, type Element } from './ebml.js';

const MOST_ELEMENTS_BEFORE_TRACKS = 100;
const VIDEO_TRACK = 1;
const RANGE = { broadcast: 1, full: 2 };
/** Across, then down. */
const SITINGS: Record<string, string> = {
  [`${SITING.collocated},${SITING.half}`]: 'left',
  [`${SITING.collocated},${SITING.collocated}`]: 'topleft',
  [`${SITING.half},${SITING.half}`]: 'center',
  [`${SITING.half},${SITING.collocated}`]: 'top',
};

export const isMatroska = (head: Uint8Array): boolean => ascii(head, 0, 4) === '\x1a\x45\xdf\xa3';

function readColour(colour: Master): Partial<Tags> {
  const code = (id: number) => colour.unsigned(id) ?? UNSPECIFIED;
  const range = colour.unsigned(ID.range);
  const mastering = colour.master(ID.mastering);
  return {
    ...tagsFromCicp(
      code(ID.primaries),
      code(ID.transfer),
      code(ID.matrix),
      range === RANGE.broadcast || range === RANGE.full ? range === RANGE.full : undefined,
    ),
    siting: SITINGS[`${colour.unsigned(ID.sitingAcross)},${colour.unsigned(ID.sitingDown)}`] ?? null,
    maxCll: colour.unsigned(ID.maxCll),
    maxFall: colour.unsigned(ID.maxFall),
    masteringPeak: mastering.float(ID.luminanceMax),
    masteringBlack: mastering.float(ID.luminanceMin),
  };
}

function readTrack(entry: Master): TrackFacts {
  const video = entry.master(ID.video);
  checkSize({ width: video.unsigned(ID.pixelWidth) ?? 1, height: video.unsigned(ID.pixelHeight) ?? 1 });
  const configRecord = entry.bytes(ID.codecPrivate);
  const codecId = entry.text(ID.codecId);
  const wrappedAt = { 'V_MS/VFW/FOURCC': 16, V_QUICKTIME: 4 }[codecId];
  const track: TrackFacts = {
    codecId: typeof wrappedAt === 'number' && configRecord ? ascii(configRecord, wrappedAt, 4) : codecId,
    configRecord,
    tags: readColour(video.master(ID.colour)),
    notes: [],
    encrypted: entry
      .master(ID.contentEncodings)
      .all(ID.contentEncoding)
      .some((body) => new Master(body).bytes(ID.contentEncryption)),
  };
  if (video.unsigned(ID.flagInterlaced) === INTERLACED) track.fieldOrder = fieldOrderOf(video.unsigned(ID.fieldOrder));
  const [left, top, right, bottom] = [ID.cropLeft, ID.cropTop, ID.cropRight, ID.cropBottom].map(
    (id) => video.unsigned(id) ?? 0,
  );
  if (left || top || right || bottom) track.crop = { left, top, right, bottom };
  for (const mapping of entry.all(ID.blockAdditionMapping).map((body) => new Master(body))) {
    const record = mapping.bytes(ID.blockAddIdExtraData);
    if (record && /^dv[cvw]C$/.test(mapping.text(ID.blockAddIdType))) track.dolbyVision = readDolbyVision(record);
  }
  return track;
}

export async function readMatroska(bytes: Bytes): Promise<ContainerFacts> {
  const headerAt = async (at: number): Promise<Element | null> => {
    const element = at < bytes.size ? elementAt(await bytes.read(at, at + 12), 0) : null;
    return element && { id: element.id, start: at, body: at + element.body, end: at + element.end };
  };
  const load = async (element: Element | null) => {
    if (element && element.end < Infinity)
      checkBytes('A Matroska header', element.end - element.body, MOST_HEADER_BYTES);
    if (!element || element.end > bytes.size) throw incomplete('its header is cut short');
    return new Master(await bytes.read(element.body, element.end));
  };

  const first = await headerAt(0);
  const name = (await load(first)).text(ID.docType) === 'webm' ? 'webm' : 'mkv';
  const segment = await headerAt(first!.end);
  let element = segment && (await headerAt(segment.body));
  for (let seen = 0; element && element.id !== ID.tracks; seen++) {
    let next = element.end;
    if (element.id === ID.seekHead) {
      // Editors move the track list to the end of the file when it grows.
      const { children, data } = await load(element);
      const seek = children
        .map((child) => new Master(data.subarray(child.body, child.end)))
        .find((s) => s.unsigned(ID.seekId) === ID.tracks);
      if (seek) next = segment!.body + (seek.unsigned(ID.seekPosition) ?? Infinity);
    }
    element = seen < MOST_ELEMENTS_BEFORE_TRACKS ? await headerAt(next) : null;
  }
  const entries = (await load(element)).all(ID.trackEntry).map((body) => new Master(body));
  const videos = entries.filter((entry) => entry.unsigned(ID.trackType) === VIDEO_TRACK);
  const tracks = new Map(videos.map((entry) => [entry.unsigned(ID.trackNumber) ?? 0, readTrack(entry)]));

  // A live recording does not know its size, but its clusters usually do.
  const declaredSize = async () => {
    if (segment!.end < Infinity) return segment!.end;
    let end = segment!.body;
    for (let child = await headerAt(end); child && child.end < Infinity; child = await headerAt(end)) end = child.end;
    return end;
  };
  return { name, tracks, notes: [], skip: 0, patches: [], indexed: false, declaredSize };
}
