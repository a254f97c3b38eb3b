import { transfer } from 'comlink';
import { ProresEncoder, type ProresSettings } from '../../codecs/prores/encoder.js';
import { planesOf, type Picture } from '../../picture/picture.js';
import { serve } from '../../workers/serve.js';

let starting: Promise<ProresEncoder> | undefined;

const api = {
  async encode(module: WebAssembly.Module, picture: Picture, settings: ProresSettings) {
    starting ??= WebAssembly.instantiate(module).then((instance) => new ProresEncoder(instance, settings));
    const data = (await starting).encode(planesOf(picture));
    const spare = picture.samples.buffer;
    return transfer({ data, spare }, [data.buffer, spare]);
  },
};

export type ProresWorker = typeof api;
serve(api);
