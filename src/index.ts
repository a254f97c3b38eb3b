// The library's public API. Every export must stay compatible, so keep the list small.
export {
  aribInverseOetf,
  aribOetf,
  hlgInverseOetf,
  hlgInverseOotf,
  hlgOetf,
  hlgOotf,
  hlgSystemGamma,
} from './color/hlg.js';
export { deltaEItp } from './color/itp.js';
export { pqEotf, pqInverseEotf } from './color/pq.js';
export type { Vec3 as Rgb } from './color/vector.js';
export { createTranscodeStream, type TranscodeStreamOptions } from './frame-stream.js';
export { createSignalConverter, createTranscoder } from './library.js';
export type { ConversionOptions, PlanarFrame, Transcoded, Transcoder, Warning } from './library.js';
