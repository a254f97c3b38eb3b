// Video properties that Mediabunny omits in MP4 and MOV: HDR10, fields, viewing metadata and display size.
import { asciiBytes, viewOf } from '../../bytes/bytes.js';
import { FIELD_ORDER_CODES } from '../../media/containers/container.js';
import { BoxReader, TWO_FIELDS, VISUAL_ENTRY_BYTES } from '../../media/containers/mp4/boxes.js';
import { PROJECTION_BOXES, STEPS_PER_DEGREE, STEREO_MODES } from '../../media/containers/mp4/viewing.js';
import type { Projection } from '../../media/metadata/details.js';
import { isProres } from '../plan/formats.js';
import { lightLevelBytes, masteringBytes } from '../plan/hdr10-bytes.js';
import type { Hdr10 } from '../plan/hdr10.js';
import type { FinalMetadata, Muxing } from './amending.js';
import { FIXED_ONE, box, fullBox, parent, u32, zeros, type Box } from './box-tree.js';

/** A version, flags, and four bounds that crop nothing. */
const WHOLE_SPHERE = zeros(20);

function projectionBox({ type, pose, body }: Projection): Box {
  const header = fullBox('prhd', 0, u32(...pose.map((degrees) => degrees * STEPS_PER_DEGREE)));
  const shape = box(PROJECTION_BOXES[type], body ?? WHOLE_SPHERE);
  return parent('sv3d', fullBox('svhd', 0, asciiBytes('nitshift\0')), parent('proj', header, shape));
}

export function videoBoxes({ fieldOrder, codec, viewing }: Muxing, hdr10: Hdr10 | null): Box[] {
  const { ambient, stereoMode, projection, appleBoxes = [] } = viewing;
  const fields = fieldOrder ? [TWO_FIELDS, FIELD_ORDER_CODES[fieldOrder].interleaved] : [1, 0];
  const mode = Number(Object.keys(STEREO_MODES).find((key) => STEREO_MODES[Number(key)] === stereoMode));
  return [
    hdr10 && box('mdcv', masteringBytes(hdr10, 'gbr')),
    hdr10 && box('clli', lightLevelBytes(hdr10)),
    (fieldOrder || isProres(codec)) && box('fiel', fields),
    ambient && box('amve', ambient),
    stereoMode && fullBox('st3d', 0, [mode]),
    projection && projectionBox(projection),
    ...appleBoxes.map(({ type, body }) => box(type, body)),
  ].flatMap((one) => one || []);
}

/** The sample entry's `depth` field, and its value for colour without alpha. */
const DEPTH_AT = VISUAL_ENTRY_BYTES - 4;
const DEPTH_WITHOUT_ALPHA = 0x18;
/** `tkhd` ends with its matrix and its size, in 16.16. */
const FROM_END = { matrix: 44, width: 8 };

export function amendVideo(trak: Box, muxing: Muxing, { hdr10, description }: FinalMetadata): void {
  const [entry] = trak.get('mdia', 'minf', 'stbl', 'stsd').children;
  const written = new BoxReader(entry.bytes).children(VISUAL_ENTRY_BYTES);
  entry.fields = entry.fields.subarray(0, VISUAL_ENTRY_BYTES);
  entry.children = [
    ...written.map(({ type, body }) => box(type, type === 'hvcC' ? (description ?? body) : body)),
    ...videoBoxes(muxing, hdr10),
  ];
  // Mediabunny assumes that every ProRes 4444 track has alpha, and writes a depth of 32.
  viewOf(entry.fields).setUint16(DEPTH_AT, DEPTH_WITHOUT_ALPHA);

  const { width, height } = muxing.framing.size;
  const { pixelAspect } = muxing.info;
  const shown = Math.min((width * pixelAspect[0]) / pixelAspect[1], FIXED_ONE / 2 - 1);
  const header = viewOf(trak.get('tkhd').fields);
  header.setUint32(header.byteLength - FROM_END.width, Math.round(shown * FIXED_ONE));
  // The translation moves a rotated picture back into view.
  const at = (index: number) => header.byteLength - FROM_END.matrix + 4 * index;
  for (const axis of [0, 1]) {
    const reach = Math.min(header.getInt32(at(axis)) * shown, 0) + Math.min(header.getInt32(at(3 + axis)) * height, 0);
    header.setInt32(at(6 + axis), Math.round(-reach));
  }
}
