// The browser side of the command line: runs the page's export worker, with file I/O through the loopback server.
import type { ErrorCode } from '../../codes.js';
import { diagnosticOf, type Diagnostic } from '../../errors.js';
import type { Job, Outcome } from '../../export/job.js';
import { inExportWorker, runJob, type ClientEnvironment } from '../../export/worker/client.js';
import { Gpu } from '../../gpu/gpu.js';
import type { UrlSource, ServedFile } from '../../media/io/source.js';
import { post } from '../../media/io/spool.js';

export interface HeadlessJob extends Pick<Job, 'task' | 'options' | 'capabilities'> {
  readonly source: ServedFile | UrlSource;
  readonly other?: ServedFile | UrlSource;
  readonly lut: ServedFile | null;
  /** Where the job's calls and writes are posted. */
  readonly url: string;
  readonly showsProgress: boolean;
}

/** After Ctrl-C, buffered input is still converted for this long. */
const FINISHING_MS = 5000;

let finish = () => {};

async function run({ lut, url, showsProgress, ...job }: HeadlessJob): Promise<Outcome> {
  const finishing = new AbortController();
  const cutting = new AbortController();
  finish = () => {
    finishing.abort();
    setTimeout(() => cutting.abort(), FINISHING_MS);
  };
  // Calls are serialised, so that warnings stay in order and none is in flight when the job ends.
  let calls: Promise<unknown> = Promise.resolve();
  const call = (name: string, argument: unknown = null) => {
    const result = calls.then(async () => (await post(`${url}/${name}`, JSON.stringify(argument))).json());
    calls = result.catch(() => {});
    return result;
  };
  const env: ClientEnvironment = {
    write: url,
    progress: (progress) => showsProgress && void call('progress', progress).catch(() => {}),
    warn: (warning) => void call('warn', warning).catch(() => {}),
    startEncoder: (settings) => call('startEncoder', settings),
    // Bypasses the queue: it waits for the encoder's last packets, which may need other calls first.
    finishEncoder: async () => void (await post(`${url}/finishEncoder`, 'null')),
    publish: (expired) => call('publish', expired),
    recording: () => void call('recording').catch(() => {}),
    remux: (request) => call('remux', request),
    makeRoom: (gap) => call('makeRoom', gap),
    startOver: () => call('startOver'),
  };
  // Remove the spool files of earlier jobs.
  const storage = await navigator.storage.getDirectory().catch(() => null);
  for await (const name of storage?.keys() ?? []) await storage!.removeEntry(name).catch(() => {});
  try {
    const route = lut && {
      lut: await inExportWorker((api) => api.readLut(lut, job.options.lutRange)),
      throughBt709Box: false,
    };
    const signals = { finish: finishing.signal, cut: cutting.signal };
    return await runJob({ ...job, route, audience: 'cli' }, env, undefined, signals);
  } finally {
    await calls;
  }
}

export interface Failure {
  readonly failure: Diagnostic<ErrorCode> & { readonly name: string };
}

const asFailure = (error: Error): Failure => ({ failure: { name: error.name, ...diagnosticOf(error) } });

export interface Renderer {
  readonly name: string;
  readonly isSoftware: boolean;
}

const headless = {
  /** Null without WebGL2. */
  renderer(): Renderer | null {
    try {
      const gpu = new Gpu(new OffscreenCanvas(1, 1), 'interactive');
      gpu.dispose();
      return { name: gpu.renderer, isSoftware: gpu.isSoftware };
    } catch {
      return null;
    }
  },
  selfCheck: () => inExportWorker((api) => api.checkGpu()).then(() => ({}), asFailure),
  finish: () => finish(),
  run: (job: HeadlessJob) => run(job).catch(asFailure),
};

Object.assign(globalThis, { headless });
