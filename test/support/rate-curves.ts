// Encoders side by side at equal PSNR. A curve is a list of { psnr, bytes }, one for each quality.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { ffmpeg, scratch } from './ffmpeg.js';

/** Over all samples of all frames, which are paired by their order. */
export function psnrBetween(source, coded) {
  const byOrder = 'settb=1/25,setpts=N';
  const { log } =
    ffmpeg`-v info -noautorotate -i ${source} -i ${coded} -lavfi ${`[0]${byOrder}[a];[1]${byOrder}[b];[a][b]psnr=shortest=1`} -f null -`;
  return Number(/PSNR .* average:(\S+)/.exec(log)[1]);
}

/** With our GOP limits, and tuned for PSNR. */
export function x265Point(source, { preset, crf, framesPerSecond }) {
  const path = join(scratch(), 'x265.hevc');
  const params = `log-level=error:info=0:open-gop=0:keyint=${Math.floor(2 * framesPerSecond)}`;
  const began = performance.now();
  ffmpeg`-i ${source} -c:v libx265 -preset ${preset} -tune psnr -crf ${crf} -x265-params ${params} ${path}`;
  return { ms: performance.now() - began, bytes: readFileSync(path).length, psnr: psnrBetween(source, path) };
}

/** Bjøntegaard's mean ratio of a field, over the PSNRs that both curves reach, with straight lines between points. */
export function ratioAtEqualPsnr(ours, theirs, field = 'bytes') {
  const curves = [ours, theirs].map((curve) => curve.toSorted((a, b) => a.psnr - b.psnr));
  const from = Math.max(...curves.map((curve) => curve[0].psnr));
  const until = Math.min(...curves.map((curve) => curve.at(-1).psnr));
  if (!(from < until)) throw new Error('The curves have no PSNR in common.');
  const logAt = (curve, psnr) => {
    const i = curve.findIndex((point) => point.psnr > psnr);
    const low = curve[i - 1];
    const high = curve[i];
    return Math.log(low[field]) + (Math.log(high[field] / low[field]) * (psnr - low.psnr)) / (high.psnr - low.psnr);
  };
  const psnrs = Array.from({ length: 100 }, (_, i) => from + ((until - from) * (i + 0.5)) / 100);
  return Math.exp(psnrs.reduce((sum, psnr) => sum + logAt(curves[0], psnr) - logAt(curves[1], psnr), 0) / 100);
}
