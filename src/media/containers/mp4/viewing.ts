// Projection, stereo and ambient light in an MP4 or MOV: Google's Spherical Video, versions 1 and 2, and Apple's boxes.
import { utf8 } from '../../../bytes/bytes.js';
import { AMBIENT_BYTES, type Viewing } from '../../metadata/details.js';
import { FULL_BOX_BITS, type BoxReader } from './boxes.js';

/** By Matroska's ProjectionType. */
export const PROJECTION_BOXES = ['', 'equi', 'cbmp', 'mshp'];
/** From the modes of `st3d` to Matroska's. */
export const STEREO_MODES: Partial<Record<number, number>> = { 1: 3, 2: 1, 4: 11 };
/** Angles are in 16.16. */
export const STEPS_PER_DEGREE = 65536;

function readProjection(proj: BoxReader | undefined): Viewing {
  const shape = proj?.children().find(({ type }) => PROJECTION_BOXES.includes(type));
  if (!proj || !shape) return {};
  const bits = proj.find('prhd')?.bits.skip(FULL_BOX_BITS);
  const pose = [0, 1, 2].map(() => (bits ? (bits.u(32) | 0) / STEPS_PER_DEGREE : 0));
  return { projection: { type: PROJECTION_BOXES.indexOf(shape.type), pose, body: shape.stored.body } };
}

/** Returns `before`, updated from one child of a sample entry. */
export function readViewing(child: BoxReader, before: Viewing = {}): Viewing {
  const { type, bits } = child;
  if (type === 'amve') return { ...before, ambient: bits.bytes(AMBIENT_BYTES).slice() };
  if (type === 'st3d') return { ...before, stereoMode: STEREO_MODES[bits.skip(FULL_BOX_BITS).u(8)] };
  if (type === 'sv3d') return { ...before, ...readProjection(child.find('proj')) };
  if (type === 'vexu' || type === 'hfov')
    return { ...before, appleBoxes: [...(before.appleBoxes ?? []), child.stored] };
  return before;
}

const MAX_XML_BYTES = 65536;

/** Version 1, which many 360° cameras still write, has only one projection. */
export function readSphericalXml(trak: BoxReader): Viewing {
  const xml = trak.all('uuid').map(({ body }) => utf8(body.subarray(0, MAX_XML_BYTES)));
  const field = (name: string) => new RegExp(`<GSpherical:${name}>([^<]*)`).exec(xml.join())?.[1].trim().toLowerCase();
  if (field('Spherical') !== 'true') return {};
  const stereoMode = STEREO_MODES[['mono', 'top-bottom', 'left-right'].indexOf(field('StereoMode') ?? '')];
  return { projection: { type: 1, pose: [0, 0, 0], body: null }, ...(stereoMode && { stereoMode }) };
}
