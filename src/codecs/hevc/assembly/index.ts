// The exports. `../core.ts` has the same list, with JavaScript's types.
export { setOffsetMap } from './filters/sao';
export { limitSamples, shrinkRow } from './kernels/blocks';
export { estimateCosts } from './lookahead';
export { extendEnds, extendSides, setPicture, setSurface } from './picture';
export { setCollocated, setListCount, setReference, setWeight } from './prediction/references';
export { setQuantizer } from './residual/quantizer';
export { setHints } from './search/inter';
export { codeSlice, deblockSlice, filterSeam, offsetSlice, storeMotion } from './slice';
export { setUnitMaps } from './unit';

export function firstFreeAddress(): i32 {
  return <i32>__heap_base;
}
