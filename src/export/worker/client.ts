// Starts work in an export worker, from a page.
import { proxy, transfer, type Remote } from 'comlink';
import type { ClipSource } from '../../media/source.js';
import { Supervised } from '../../workers/supervised.js';
import { whenAborted } from '../../workers/when-aborted.js';
import { PageGpu } from '../converting/page-gpu.js';
import type { Listener, OutputHost, Write } from '../host.js';
import type { Job, Outcome, Stops } from '../job.js';
import type { ExportWorker, HostLink } from './export.worker.js';

/** A software renderer can hold the worker's thread for a long time on a very large picture. */
const PATIENCE_SECONDS = 90;

/** The worker lives for this one call. Aborting rejects at once, with an `AbortError`. */
export async function inExportWorker<T>(
  work: (api: Remote<ExportWorker>) => Promise<T>,
  signal?: AbortSignal,
): Promise<T> {
  signal?.throwIfAborted();
  const thread = new Worker(new URL('./export.worker.ts', import.meta.url), { type: 'module', name: 'export' });
  const worker = new Supervised<ExportWorker>(thread, 'export worker', PATIENCE_SECONDS);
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

/** `write` may be the address of the command line's server, to which the worker then writes by itself. */
export type JobHost = Listener & Partial<Omit<OutputHost, 'write'>> & { readonly write: Write | string };

/** `signal` cancels it. `stops` end a live input, and keep what has been made of it. */
export async function runJob(job: Job, host: JobHost, signal?: AbortSignal, stops?: Stops): Promise<Outcome> {
  // An error from the host would come back through the worker, wrapped by whichever library was writing.
  let hostFailure: unknown;
  const remember = (error: unknown) => Promise.reject((hostFailure ??= error));
  const link: HostLink = {
    async write(file, position, parts) {
      if (typeof host.write !== 'string') await host.write(file, position, parts).catch(remember);
      return transfer(
        parts,
        parts.map((part) => part.buffer),
      );
    },
    progress: (progress) => host.progress(progress),
    note: (text) => host.note(text),
    startEncoder: (settings) => host.startEncoder!(settings).catch(remember),
    finishEncoder: () => host.finishEncoder!().catch(remember),
    remux: (request) => host.remux!(request).catch(remember),
    makeRoom: (gap) => host.makeRoom!(gap).catch(remember),
    publish: (expired) => host.publish!(expired).catch(remember),
    recording: () => host.recording?.(),
  };
  try {
    return await inExportWorker((api) => {
      whenAborted(stops?.finish, () => api.finish());
      whenAborted(stops?.cut, () => api.cut());
      const outputUrl = typeof host.write === 'string' ? host.write : null;
      return api.perform(transfer(job, portsOf(job.source)), proxy(link), outputUrl, proxy(new PageGpu(job.route)));
    }, signal);
  } catch (error) {
    throw signal?.aborted ? error : (hostFailure ?? error);
  }
}
