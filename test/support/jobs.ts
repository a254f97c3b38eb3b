// Export jobs in the harness page, written to a scratch folder.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratch } from './ffmpeg.js';

/** `input` is a path, or an object with the `url` of a served file. */
export async function runJob(page, input, task, options = {}) {
  if (!input.url) await page.setInputFiles('input', input);
  const { base64, ...result } = await page.evaluate(
    async (job) => {
      const { runJob, chosenFile } = globalThis.nitshift;
      const warnings = [];
      let file = new Blob();
      const write = async (_, position, parts) => {
        const added = new Blob(parts);
        file = new Blob([
          file.slice(0, position),
          new Uint8Array(Math.max(position - file.size, 0)),
          added,
          file.slice(position + added.size),
        ]);
      };
      const running = runJob(
        {
          ...job,
          source: job.source ?? chosenFile(),
          route: null,
          capabilities: { systemCodecs: [], showsClipWarnings: false },
          audience: 'cli',
        },
        { write, progress() {}, warn: (warning) => warnings.push(warning) },
      );
      // Playwright keeps only the message of an error that is thrown.
      const outcome = await running.catch(({ name, code, message }) => ({ error: { name, code, message } }));
      return { ...outcome, warnings, base64: new Uint8Array(await file.arrayBuffer()).toBase64() };
    },
    { task: task.kind === 'frames' ? { format: 'png', ...task } : task, options, source: input.url && input },
  );
  if (result.error) throw Object.assign(new Error(), result.error);
  const path = join(scratch(), `out.${task.container ?? (task.bundle === 'zip' ? 'zip' : 'png')}`);
  const bytes = Buffer.from(base64, 'base64');
  writeFileSync(path, bytes);
  return { ...result, path, bytes };
}

/** Frames as the product decodes them, with planes in the layout that `decodeFrames` returns. */
export async function decodeInPage(page, input, requests, workers = 0) {
  await page.setInputFiles('input', input);
  const runs = await page.evaluate(
    async ([requests, workers]) => {
      const { RemoteClip, chosenFile, decodeInParallel, framesIn, openClip, planesOf, packedBytes } =
        globalThis.nitshift;
      const clip = await RemoteClip.open(chosenFile());
      const timeline = await clip.timeline();
      const { times } = timeline;
      const { list } = await openClip(chosenFile());
      const open = () => RemoteClip.open(chosenFile(), { framesOnly: true });
      const results = [];
      for (const [first, end] of requests) {
        const frames = [];
        const from = times[first];
        const until = times[end] ?? Infinity;
        const source = workers
          ? decodeInParallel(open, clip.info, framesIn(list, { start: from, end: until }), until, workers)
          : clip.frames({ from, until });
        for await (const { time, damaged, picture, dolbyVision } of source) {
          const sizes = planesOf(picture).map(({ width, height }) => width * height);
          frames.push({
            index: times.indexOf(time),
            damaged,
            ...(dolbyVision && { dolbyVision, reshaping: picture.reshaping }),
            sizes,
            base64: packedBytes({ ...picture, depth: 16 }).toBase64(),
            depth: picture.depth,
          });
        }
        results.push(frames);
      }
      clip.close();
      return results;
    },
    [requests, workers],
  );
  return runs.map((frames) =>
    frames.map(({ base64, sizes, ...frame }) => {
      const samples = new Uint16Array(new Uint8Array(Buffer.from(base64, 'base64')).buffer);
      let at = 0;
      return { ...frame, planes: sizes.map((size) => samples.subarray(at, (at += size))) };
    }),
  );
}
