// The command line's end in the browser: the page's export worker, with the loopback server as its disk.
import type { Options } from '../color/options.js';
import { InputError, messageOf } from '../errors.js';
import { inExportWorker, runJob } from '../export/client.js';
import type { Host, Outcome, Task } from '../export/job.js';
import { Gpu } from '../gpu/gpu.js';
import type { ServedFile } from '../media/source.js';

export interface HeadlessJob {
  readonly task: Task;
  readonly source: ServedFile;
  readonly options: Options;
  readonly lut: ServedFile | null;
  /** Where the job's calls and writes are posted. */
  readonly url: string;
}

async function post(url: string, body: BodyInit): Promise<Response> {
  const response = await fetch(url, { method: 'POST', body });
  if (!response.ok) throw new InputError(await response.text());
  return response;
}

async function run({ task, source, options, lut, url }: HeadlessJob): Promise<Outcome> {
  // Calls go one after another, so that notes keep their order and none is still on its way at the end.
  let calls: Promise<unknown> = Promise.resolve();
  const call = (name: string, argument: unknown = null) => {
    const result = calls.then(async () => (await post(`${url}/${name}`, JSON.stringify(argument))).json());
    calls = result.catch(() => {});
    return result;
  };
  const host: Host = {
    // As a Blob, the body is not copied to the DevTools connection too.
    write: async (file, position, bytes) =>
      void (await post(
        `${url}/write?${new URLSearchParams({ file: file ?? '', position: String(position) })}`,
        new Blob([bytes]),
      )),
    progress: (progress) => void call('progress', progress).catch(() => {}),
    note: (text) => void call('note', text).catch(() => {}),
    startEncoder: (settings) => call('startEncoder', settings),
    finishEncoder: () => call('finishEncoder'),
  };
  try {
    const route = lut && {
      lut: await inExportWorker((api) => api.readLut(lut, options.lutRange)),
      throughBt709Box: false,
    };
    return await runJob({ task, source, options, route, voice: 'cli' }, host);
  } finally {
    await calls;
  }
}

const headless = {
  /** Null without WebGL2. */
  renderer(): { name: string; isSoftware: boolean } | null {
    try {
      const gpu = new Gpu(new OffscreenCanvas(1, 1), 'interactive');
      gpu.dispose();
      return { name: gpu.renderer, isSoftware: gpu.isSoftware };
    } catch {
      return null;
    }
  },
  run: (job: HeadlessJob): Promise<Outcome | { failure: { name: string; message: string } }> =>
    run(job).catch((error: Error) => ({ failure: { name: error.name, message: messageOf(error) } })),
};

export type Headless = typeof headless;
Object.assign(globalThis, { headless });
