import { loaded } from '../../errors.js';

/** Compiles an encoder's WebAssembly once, for all of its workers. */
export const compileCore = (url: string): Promise<WebAssembly.Module> =>
  loaded(fetch(url).then(async (response) => WebAssembly.compile(await response.arrayBuffer())));
