// Runs one job and is then stopped, which frees all that it held. A background tab does not slow a worker down.
import { transfer, type Remote } from 'comlink';
import type { Conversion } from '../conversion/conversion.js';
import type { Options } from '../conversion/options.js';
import { UsageError, loaded } from '../errors.js';
import { Converter } from '../gpu/converter.js';
import { lutFromCube, parseCube } from '../lut/cube.js';
import { makeLut, type LutRequest } from '../lut/make-lut.js';
import { openClip } from '../media/open-clip.js';
import { bytesOf, type ClipSource } from '../media/source.js';
import { recycle } from '../picture/buffers.js';
import { formatNits } from '../wording.js';
import { serve } from '../workers/serve.js';
import { analyze } from './analyze.js';
import type { MuxedContainer } from './audio-plan.js';
import { openConverter } from './job-converter.js';
import { measuredSourcePeak, type Host, type Job, type Outcome } from './job.js';
import { makeLutFile } from './lut-file.js';
import type { PageGpu } from './page-gpu.js';
import { Run } from './run.js';
import { servedWriter } from './served-output.js';
import { exportVideo } from './video.js';

/** The host as it crosses threads: a write hands its buffer back, to be filled again. */
export type HostLink = Omit<Required<Host>, 'write'> & {
  write(...args: Parameters<Host['write']>): Promise<Uint8Array<ArrayBuffer>[]>;
};

/** Smaller buffers are headers, not pictures. */
const LEAST_RECYCLED_BYTES = 65536;

function hostBehind(link: Remote<HostLink>, outputUrl: string | null): Host {
  let served: Host['write'] | undefined;
  return {
    async write(file, position, parts) {
      if (outputUrl) await (served ??= servedWriter(outputUrl))(file, position, parts);
      else
        parts = await link.write(
          file,
          position,
          transfer(
            parts,
            parts.map((part) => part.buffer),
          ),
        );
      for (const { buffer } of parts) if (buffer.byteLength >= LEAST_RECYCLED_BYTES) recycle(buffer);
    },
    progress: (progress) => void link.progress(progress),
    note: (text) => void link.note(text),
    startEncoder: (settings) => link.startEncoder(settings),
    finishEncoder: () => link.finishEncoder(),
  };
}

async function perform(run: Run): Promise<Omit<Outcome, 'waits'>> {
  const { task } = run.job;
  if (task.kind === 'analyze') {
    const analysis = await analyze(run);
    return { frames: analysis.frames.length, analysis };
  }
  if (run.options.sourcePeak === 'measure') {
    if (!run.timeline)
      throw new UsageError(
        'A pipe cannot be read twice, so its peak cannot be measured first. Give --source-peak a figure.',
      );
    const sourcePeak = measuredSourcePeak(await analyze(run));
    run.options = { ...run.options, sourcePeak };
    run.note(`The measured source peak is ${formatNits(sourcePeak)} nits.`);
  }
  return task.kind === 'video' ? exportVideo(run, task) : (await loaded(import('./frames.js'))).exportFrames(run, task);
}

const api = {
  async run(job: Job, link: HostLink, outputUrl: string | null, pageGpu: PageGpu): Promise<Outcome> {
    const remote = link as unknown as Remote<HostLink>;
    const run = await Run.open(
      job,
      hostBehind(remote, outputUrl),
      openConverter(pageGpu as unknown as Remote<PageGpu>),
    );
    const outcome = await perform(run);
    // The link has its own channel. One more round trip on it makes sure that every note has arrived.
    await remote.progress({
      stage: job.task.kind === 'analyze' ? 'measuring' : 'converting',
      done: outcome.frames,
      total: outcome.frames,
    });
    return { ...outcome, waits: run.waits };
  },

  /** What this browser can encode, and what each container would do to the clip's audio. */
  async survey(source: ClipSource) {
    const [{ survivesRamp }, { planAudio, OUTPUT_FORMATS }] = await Promise.all([
      loaded(import('./encoders/ramp-test.js')),
      loaded(import('./audio-plan.js')),
    ]);
    const { audioTracks } = await openClip(source);
    const audioNotes: Record<string, string[]> = {};
    for (const container of Object.keys(OUTPUT_FORMATS) as MuxedContainer[]) {
      audioNotes[container] = (await planAudio(audioTracks, container)).flatMap(({ note }) => note ?? []);
    }
    const codecs = ['prores', 'prores4444', 'y4m'];
    for (const codec of ['vp9', 'vp9-lossless', 'hevc'] as const)
      if (await survivesRamp(codec, 10, '420')) codecs.push(codec);
    return { codecs, audioNotes };
  },

  proveGpu: () => new Converter(true).proveUsualWork(),

  makeLut,

  makeLutFile(conversion: Conversion, request: LutRequest, clipName?: string) {
    const { text, ...rest } = makeLutFile(conversion, request, clipName);
    return { ...rest, blob: new Blob([text]) };
  },

  async readCube(source: ClipSource) {
    return parseCube(await bytesOf(source).read(0, source.size!));
  },

  async readLut(source: ClipSource, range: Options['lutRange']) {
    return lutFromCube(await api.readCube(source), range);
  },
};

export type ExportWorker = typeof api;
serve(api);
