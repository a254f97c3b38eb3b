// Our HEVC encoder compared with x265, on the same frames and cores.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Bitstream } from '../../src/media/bitstream/bitstream.js';
import { videoStream } from '../support/ffmpeg.js';
import { psnrBetween, ratioAtEqualPsnr, x265Point } from '../support/rate-curves.js';
import { row } from './context.js';

const MAX_FRAMES = 100;
/** These cover about the same PSNR range as our four qualities. */
const CRFS = { best: 12, high: 17, medium: 23, small: 29 };

/** The time includes compiling the WebAssembly and starting the workers. */
async function ourPoint(page, source, quality, path) {
  const { ms, description, data } = await page.evaluate(async (quality) => {
    const n = globalThis.nitshift;
    const clip = await n.RemoteClip.open(n.chosenFile());
    const frames = await Array.fromAsync(clip.frames({ from: 0 }));
    clip.close();
    const { target } = n.resolveConversion(clip.info, { from: 'pq' });
    const duration = frames[1].time - frames[0].time;
    const settings = { ...clip.info, target, quality, frameRate: [Math.round(1000 / duration), 1000] };
    const packets = [];
    const began = performance.now();
    const encoder = await n.createHevcEncoder(settings, async ({ data }) => void packets.push(data), console.warn);
    for (const { picture, time } of frames) await encoder.encode(picture, { time, duration });
    await encoder.flush();
    const ms = performance.now() - began;
    const data = new Uint8Array(await new Blob(packets).arrayBuffer());
    return { ms, description: encoder.finalDescription().toBase64(), data: data.toBase64() };
  }, quality);
  const bitstream = new Bitstream('hevc', new Uint8Array(Buffer.from(description, 'base64')));
  const nals = [...bitstream.headers, ...bitstream.units(new Uint8Array(Buffer.from(data, 'base64')))];
  const bytes = Buffer.concat(nals.flatMap((nal) => [Uint8Array.of(0, 0, 0, 1), nal]));
  writeFileSync(path, bytes);
  return { ms, bytes: bytes.length, psnr: psnrBetween(source, path) };
}

export async function hevc(m, { page }) {
  // A repeated second would favour the encoder with longer references, so the clip is not looped.
  const source = m.clip
    ? m.make('own.y4m', m.clip, `-frames:v ${MAX_FRAMES} -fps_mode passthrough -pix_fmt yuv420p10le`, 0)
    : m.y4m(24);
  const { width, height, r_frame_rate, duration } = videoStream(source);
  const framesPerSecond = r_frame_rate.split('/').reduce((a, b) => a / b);
  const count = Math.round(duration * framesPerSecond);
  await page.setInputFiles('input', source);

  const curves = { ours: [], ultrafast: [], medium: [] };
  row(`HEVC, ${count} frames of ${width}×${height}`, 'ms a frame', 'Mb/s', 'PSNR dB');
  // Interleaved, so that changes in the machine's speed affect all equally.
  for (const [quality, crf] of Object.entries(CRFS)) {
    for (const [name, curve] of Object.entries(curves)) {
      const point =
        name === 'ours'
          ? await ourPoint(page, source, quality, join(m.folder, 'ours.hevc'))
          : x265Point(source, { preset: name, crf, framesPerSecond });
      curve.push(point);
      const title = name === 'ours' ? `ours, ${quality}` : `x265 ${name}, CRF ${crf}`;
      row(title, point.ms / count, (8 * point.bytes) / duration / 1e6, point.psnr);
    }
  }
  row('At equal PSNR', 'our bytes ×', 'our speed ×');
  for (const preset of ['ultrafast', 'medium']) {
    const ratio = (field) => ratioAtEqualPsnr(curves.ours, curves[preset], field);
    row(`x265 ${preset}`, ratio('bytes'), 1 / ratio('ms'));
  }
}
