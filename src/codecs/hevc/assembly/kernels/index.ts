// Exports the kernels for the tests that compare each with a scalar reference.
export { addResidual, copyBlock, limitSamples, shrinkRow, subtract, transpose8 } from './blocks';
export { sad, satd, slopeSums, ssd } from './compare';
export { filterLumaEdge } from './deblock';
export { blend, blendWeighted, interpolateChroma, interpolateLuma } from './interpolate';
export { angular, planar, smoothLine } from './intra';
export { offsetEdges, tallyEdges } from './sao';
export { multiply, subBlocksAbove } from './transform';

export function firstFreeAddress(): i32 {
  return <i32>__heap_base;
}
