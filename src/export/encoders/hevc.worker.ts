import { transfer } from 'comlink';
import { Core } from '../../codecs/hevc/core.js';
import { codeSlice, type SliceTask } from '../../codecs/hevc/slice-coder.js';
import { serve } from '../../workers/serve.js';

let core: Promise<Core> | undefined;

const api = {
  async code(module: WebAssembly.Module, task: SliceTask) {
    const result = codeSlice(await (core ??= Core.from(module)), task);
    return transfer(result, [result.buffer, result.data.buffer]);
  },
};

export type HevcWorker = typeof api;
serve(api);
