// The quantizer step size (8.6.1 to 8.6.3), and its Lagrange multiplier λ.
import { Address, byteAt, clamp } from '../basics';

const LEVEL_SCALES = <Address>memory.data<u8>([40, 45, 51, 57, 64, 72]);
/** Table 8-10, from 30 to 43. */
const CHROMA_QPS = <Address>memory.data<u8>([29, 30, 31, 32, 33, 33, 34, 34, 35, 35, 36, 36, 37, 37]);
/** `QpBdOffset`, for ten bits. */
const DEPTH_OFFSET = 12;
/** Rate-distortion optimised quantization works best with a step slightly coarser than λ implies. */
const QP_ABOVE_LAMBDA: f32 = 1;
const CHROMA_WEIGHT: f32 = 1.25;
const ROUGH_WEIGHT: f32 = 1.3;

export function chromaQp(qp: i32): i32 {
  return qp < 30 ? qp : qp > 43 ? qp - 6 : byteAt(CHROMA_QPS, qp - 30);
}

export let qp = 0;
let lumaScale = 0;
let chromaScale = 0;
let lumaWeight: f32 = 0;
let chromaWeight: f32 = 0;
/** Bits that one unit of `sad` or `satd` is worth. */
export let roughWeight: f32 = 0;

function scaleFor(planeQp: i32): i32 {
  return byteAt(LEVEL_SCALES, (planeQp + DEPTH_OFFSET) % 6) << ((planeQp + DEPTH_OFFSET) / 6);
}

/** λ uses the fractional QP, so that the rate changes smoothly. */
export function setQuantizer(fineQp: f32): void {
  qp = clamp(<i32>nearest(fineQp + QP_ABOVE_LAMBDA), -DEPTH_OFFSET, 51);
  lumaScale = scaleFor(qp);
  chromaScale = scaleFor(chromaQp(qp));
  lumaWeight = 1 / (0.57 * Mathf.pow(2, (fineQp + <f32>DEPTH_OFFSET - 12) / 3));
  chromaWeight = CHROMA_WEIGHT * lumaWeight * Mathf.pow(2, <f32>(qp - chromaQp(qp)) / 3);
  roughWeight = ROUGH_WEIGHT * sqrt(lumaWeight);
}

/** 64 times the step of an orthonormal transform. */
export function scaleOf(plane: i32): i32 {
  return plane == 0 ? lumaScale : chromaScale;
}

/** Bits that one unit of squared error is worth: 1 / λ. */
export function weightOf(plane: i32): f32 {
  return plane == 0 ? lumaWeight : chromaWeight;
}

/** 8.6.3, with the flat scaling list. */
export function dequantize(level: i32, plane: i32, log2Size: i32): i32 {
  return clamp((level * scaleOf(plane) + (1 << log2Size)) >> (log2Size + 1), -32768, 32767);
}
