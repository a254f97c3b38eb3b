import { proxy, transfer, type Remote } from 'comlink';
import type { ClipSource } from '../../media/io/source.js';
import { SupervisedWorker } from '../../workers/supervised.js';
import { whenAborted } from '../../workers/when-aborted.js';
import { PageGpu } from '../converting/page-gpu.js';
import type { Listener, OutputEnvironment, Write } from '../environment.js';
import type { Job, Outcome, Stops } from '../job.js';
import type { ExportWorker, EnvironmentLink } from './export.worker.js';

/** A software renderer can block the worker for a long time on a very large picture. */
const TIMEOUT_SECONDS = 90;

/** Starts a worker for this one call. Aborting rejects immediately, with an `AbortError`. */
export async function inExportWorker<T>(
  work: (api: Remote<ExportWorker>) => Promise<T>,
  signal?: AbortSignal,
): Promise<T> {
  signal?.throwIfAborted();
  const thread = new Worker(new URL('./export.worker.ts', import.meta.url), { type: 'module', name: 'export' });
  const worker = new SupervisedWorker<ExportWorker>(thread, 'export worker', TIMEOUT_SECONDS);
  const stop = () => worker.stop();
  signal?.addEventListener('abort', stop);
  try {
    return await worker.call(work);
  } finally {
    signal?.removeEventListener('abort', stop);
    stop();
  }
}

export const portsOf = (source: ClipSource): MessagePort[] => ('port' in source ? [source.port] : []);

/** `write` can be the URL of the command line's server, which the worker then writes to directly. */
export type ClientEnvironment = Listener &
  Partial<Omit<OutputEnvironment, 'write'>> & { readonly write: Write | string };

/** `signal` cancels the job. `stops` end a live input, and keep the output. */
export async function runJob(job: Job, env: ClientEnvironment, signal?: AbortSignal, stops?: Stops): Promise<Outcome> {
  // The environment's own error is kept, because the worker returns it wrapped by whichever library was writing.
  let environmentError: unknown;
  const remember = (error: unknown) => Promise.reject((environmentError ??= error));
  const link: EnvironmentLink = {
    async write(file, position, parts) {
      if (typeof env.write !== 'string') await env.write(file, position, parts).catch(remember);
      const buffers = parts.map((part) => part.buffer);
      return transfer(parts, buffers);
    },
    progress: (progress) => env.progress(progress),
    warn: (warning) => env.warn(warning),
    startEncoder: (settings) => env.startEncoder!(settings).catch(remember),
    finishEncoder: () => env.finishEncoder!().catch(remember),
    remux: (request) => env.remux!(request).catch(remember),
    makeRoom: (gap) => env.makeRoom!(gap).catch(remember),
    startOver: () => env.startOver!().catch(remember),
    publish: (expired) => env.publish!(expired).catch(remember),
    recording: () => env.recording?.(),
  };
  try {
    return await inExportWorker((api) => {
      whenAborted(stops?.finish, () => api.finish());
      whenAborted(stops?.cut, () => api.cut());
      const outputUrl = typeof env.write === 'string' ? env.write : null;
      return api.perform(transfer(job, portsOf(job.source)), proxy(link), outputUrl, proxy(new PageGpu(job.route)));
    }, signal);
  } catch (error) {
    throw signal?.aborted ? error : (environmentError ?? error);
  }
}
