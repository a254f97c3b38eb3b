// Runs one job and is then terminated, which frees its memory. A background tab does not throttle a worker.
import { transfer, type Remote } from 'comlink';
import type { Conversion } from '../../conversion/conversion.js';
import type { Options } from '../../conversion/options.js';
import { loaded } from '../../errors.js';
import { Converter } from '../../gpu/converter.js';
import { lutFromCube, parseCube } from '../../lut/cube.js';
import { makeLut, type LutRequest } from '../../lut/make-lut.js';
import { asInputError } from '../../media/checks/input-errors.js';
import { bytesOf, type ClipSource, type ServedFile } from '../../media/io/source.js';
import { recycle } from '../../picture/buffers.js';
import { serve } from '../../workers/serve.js';
import { openConverter } from '../converting/job-converter.js';
import type { PageGpu } from '../converting/page-gpu.js';
import type { Environment, Write } from '../environment.js';
import type { Job, Outcome } from '../job.js';
import { makeLutFile } from '../jobs/lut.js';
import { perform } from '../jobs/perform.js';
import { servedWriter } from './served-output.js';

/** The environment across threads. `write` returns its buffers for reuse. */
export type EnvironmentLink = Required<Omit<Environment, 'write'>> & {
  write(...args: Parameters<Write>): Promise<Uint8Array<ArrayBuffer>[]>;
};

const LAST_STAGES = { analyze: 'measuring', compare: 'comparing', video: 'converting', frames: 'converting' } as const;

function environmentBehind(link: Remote<EnvironmentLink>, outputUrl: string | null): Environment {
  let served: Write | undefined;
  return {
    async write(file, position, parts) {
      if (outputUrl) return (served ??= servedWriter(outputUrl))(file, position, parts);
      const buffers = parts.map((part) => part.buffer);
      for (const { buffer } of await link.write(file, position, transfer(parts, buffers))) recycle(buffer);
    },
    progress: (progress) => void link.progress(progress),
    warn: (warning) => void link.warn(warning),
    startEncoder: (settings) => link.startEncoder(settings),
    finishEncoder: () => link.finishEncoder(),
    remux: (request) => link.remux(request),
    makeRoom: (gap) => link.makeRoom(gap),
    startOver: () => link.startOver(),
    publish: (expired) => link.publish(expired),
    recording: () => void link.recording(),
  };
}

const finishing = new AbortController();
const cutting = new AbortController();

const api = {
  finish: () => finishing.abort(),
  cut: () => cutting.abort(),
  async perform(job: Job, link: EnvironmentLink, outputUrl: string | null, pageGpu: PageGpu): Promise<Outcome> {
    const remote = link as unknown as Remote<EnvironmentLink>;
    const converter = openConverter(pageGpu as unknown as Remote<PageGpu>);
    const outcome = await perform(job, environmentBehind(remote, outputUrl), converter, {
      finish: finishing.signal,
      cut: cutting.signal,
    }).catch((error) => Promise.reject(asInputError(error, 'processing this clip')));
    // The link has its own channel. One more round trip on it ensures that every warning has arrived.
    await remote.progress({ stage: LAST_STAGES[job.task.kind], done: outcome.frames, total: outcome.frames });
    return outcome;
  },

  survey: async (source: ClipSource, options: Options) =>
    (await loaded(import('../jobs/survey.js')))
      .survey(source, options)
      .catch((error) => Promise.reject(asInputError(error))),

  checkGpu: () => new Converter(true).runSelfCheck(),

  makeLut,

  makeLutFile(conversion: Conversion, request: LutRequest, clipName?: string) {
    const { text, ...rest } = makeLutFile(conversion, request, clipName);
    return { ...rest, blob: new Blob([text]) };
  },

  async readCube(source: File | ServedFile) {
    return parseCube(await bytesOf(source).read(0, source.size!));
  },

  async readLut(source: File | ServedFile, range: Options['lutRange']) {
    return lutFromCube(await api.readCube(source), range);
  },
};

export type ExportWorker = typeof api;
serve(api);
