// libplacebo, the reference for Dolby Vision. ffmpeg runs it on Vulkan, which Mesa provides without a GPU.
import { ffmpeg } from './ffmpeg.js';
import { needsProgram } from './needs.js';

const FILTER =
  'hwupload,libplacebo=apply_dolbyvision=1:colorspace=gbr:color_primaries=bt2020:color_trc=smpte2084:range=pc:format=rgba64le:tonemapping=clip:peak_detect=0:dithering=-1:upscaler=bilinear:sigmoid=0,hwdownload,format=rgba64le';
/** In 16-bit PQ codes. Some versions put black at 0.005 nit. */
const FLOOR = 988;

function isThere() {
  try {
    return ffmpeg`-init_hw_device vulkan -f lavfi -i color=s=16x16:d=0.04 -vf ${FILTER} -f rawvideo -`.length > 0;
  } catch {
    return false;
  }
}

export const needsLibplacebo = () => needsProgram(isThere(), 'an ffmpeg with libplacebo, and a Vulkan driver');

/** As 16-bit R'G'B'A. Each frame gets its own run, since on Mesa a longer run sometimes corrupts a frame. */
function render(path, number) {
  const raw = ffmpeg`-init_hw_device vulkan -noautorotate -i ${path} -vf ${`select='eq(n,${number})',${FILTER}`} -frames:v 1 -f rawvideo -`;
  return new Uint16Array(new Uint8Array(raw).buffer);
}

/** The share of samples within half a 10-bit code. Ours are 16-bit planes of G', B' and R'. */
export function shareLikeLibplacebo({ planes }, path, number) {
  const theirs = render(path, number);
  let near = 0;
  for (let i = 0; i < theirs.length / 4; i++)
    for (let c = 0; c < 3; c++)
      near += Math.abs(Math.max(planes[(c + 2) % 3][i], FLOOR) - Math.max(theirs[4 * i + c], FLOOR)) <= 65535 / 2046;
  return near / (3 * planes[0].length);
}
