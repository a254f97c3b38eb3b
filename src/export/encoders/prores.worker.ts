import { transfer } from 'comlink';
import { ProresEncoder, type ProresSettings } from '../../codecs/prores/encoder.js';
import { planesOf, type Picture } from '../../picture/picture.js';
import { serve } from '../../workers/serve.js';

let encoder: ProresEncoder | undefined;

const api = {
  encode(picture: Picture, settings: ProresSettings) {
    const data = (encoder ??= new ProresEncoder(settings)).encode(planesOf(picture));
    const spare = picture.samples.buffer;
    return transfer({ data, spare }, [data.buffer, spare]);
  },
};

export type ProresWorker = typeof api;
serve(api);
