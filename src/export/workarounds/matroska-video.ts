// Video elements that Mediabunny omits in Matroska: siting, HDR10, fields and viewing (RFC 9559, 5.1.4.1.28).
import { joinBytes } from '../../bytes/bytes.js';
import { FIELD_ORDER_CODES } from '../../media/containers/container.js';
import {
  ID,
  INTERLACED,
  SITING,
  element,
  masterElement,
  unsignedElement as unsigned,
} from '../../media/containers/matroska/ebml.js';
import type { Master } from '../../media/containers/matroska/ebml.js';
import { DISPLAY_UNIT, STEREO } from '../../media/containers/matroska/video-entry.js';
import { reduced } from '../../media/metadata/frame-rate.js';
import type { Hdr10 } from '../plan/hdr10.js';
import type { Muxing } from './amending.js';

function float(id: number, value: number): Uint8Array {
  const bytes = new Uint8Array(8);
  new DataView(bytes.buffer).setFloat64(0, value);
  return element(id, bytes);
}

function colourExtras({ conversion: { target } }: Muxing, hdr10: Hdr10 | null): Uint8Array[] {
  const siting = [
    unsigned(ID.sitingAcross, target.siting === 'center' ? SITING.half : SITING.collocated),
    unsigned(ID.sitingDown, target.siting === 'topleft' ? SITING.collocated : SITING.half),
  ];
  const extras = target.chroma === '444' ? [] : siting;
  if (!hdr10) return extras;
  const display = [
    ...hdr10.chromaticities.map((value, i) => float(ID.redX + i, value)),
    float(ID.luminanceMax, hdr10.peakNits),
    float(ID.luminanceMin, hdr10.blackNits),
  ];
  const levels = [unsigned(ID.maxCll, hdr10.maxCll), unsigned(ID.maxFall, hdr10.maxFall)];
  return [...extras, ...levels, masterElement(ID.mastering, display)];
}

/** In a stereo frame, the display size is that of one view. */
function stereo({ info: { pixelAspect }, framing }: Muxing, mode: number): Uint8Array[] {
  const { width, height } = framing.size;
  const [across, down] = [STEREO.across, STEREO.down].map((modes) => (modes.includes(mode) ? 2 : 1));
  const shown = reduced([width * pixelAspect[0] * down, height * pixelAspect[1] * across]);
  const size = [unsigned(ID.displayWidth, shown[0]), unsigned(ID.displayHeight, shown[1])];
  return [unsigned(ID.stereoMode, mode), ...size, unsigned(ID.displayUnit, DISPLAY_UNIT.RATIO)];
}

export function amendedVideo(video: Master, muxing: Muxing, hdr10: Hdr10 | null): Uint8Array {
  const { fieldOrder } = muxing;
  const { stereoMode, projection } = muxing.viewing;
  const replaced: number[] = [ID.colour, ...(stereoMode ? [ID.displayWidth, ID.displayHeight, ID.displayUnit] : [])];
  const shape = projection && [
    unsigned(ID.projectionType, projection.type),
    ...(projection.body ? [element(ID.projectionPrivate, projection.body)] : []),
    ...[ID.yaw, ID.pitch, ID.roll].map((id, i) => float(id, projection.pose[i])),
  ];
  return masterElement(ID.video, [
    ...video.elements((id) => !replaced.includes(id)),
    ...(fieldOrder
      ? [unsigned(ID.flagInterlaced, INTERLACED), unsigned(ID.fieldOrder, FIELD_ORDER_CODES[fieldOrder].interleaved)]
      : []),
    ...(stereoMode ? stereo(muxing, stereoMode) : []),
    element(ID.colour, joinBytes(video.bytes(ID.colour) ?? [], ...colourExtras(muxing, hdr10))),
    ...(shape ? [masterElement(ID.projection, shape)] : []),
  ]);
}
