// The planar layout to request from ffmpeg for each pixel format. Samples may be repacked, but never changed.
import { InputError } from '../../errors.js';
import type { Sequence } from '../../media/bitstream/facts.js';

/** Packed formats, and the planar ones that hold the same samples. */
const UNPACKED: [RegExp, string][] = [
  [/^(uyvy422|yuyv422|yvyu422|nv16)$/, 'yuv422p'],
  [/^nv(12|21)$/, 'yuv420p'],
  [/^(nv24|nv42|vuy[ax]|uyva|vyu444)$/, 'yuv444p'],
  [/^(xv30|v30x)le$/, 'yuv444p10le'],
  [/^(rgb24|bgr24|rgb0|bgr0|0rgb|0bgr)$/, 'gbrp'],
  [/^(rgba|bgra|argb|abgr)$/, 'gbrap'],
  [/^(rgb|bgr)48[lb]e$/, 'gbrp16le'],
  [/^(rgb|bgr)a64[lb]e$/, 'gbrap16le'],
];

const PLANAR = /^(?:yuv(j|a)?(420|422|444)p|gbr(a)?p|(gray))(?:(9|10|12|14|16)[lb]e)?$/;

export interface Layout extends Pick<Sequence, 'depth' | 'chroma' | 'alpha'> {
  /** ffmpeg's `pix_fmt`. */
  readonly name: string;
  readonly isRepacked: boolean;
  readonly isRgb: boolean;
  /** One of the yuvj formats. */
  readonly isFullRange: boolean;
  /** ffmpeg outputs samples shifted left by this many bits. */
  readonly shift: number;
}

/** `codedDepth` is the stream's `bits_per_raw_sample`, or NaN. */
export function layoutFor(format: string, codec: string, codedDepth: number): Layout {
  const name = UNPACKED.find(([names]) => names.test(format))?.[1] ?? format.replace(/be$/, 'le');
  const [isPlanar, variant, chroma, rgbAlpha, grey, bits = 8] = PLANAR.exec(name) ?? [];
  if (!isPlanar) {
    throw new InputError(
      'unsupported-format',
      `The pixel format ${format} is not supported, because ffmpeg would have to convert it. Export the clip as integer Y'CbCr or RGB, in 4:2:0, 4:2:2 or 4:4:4.`,
    );
  }
  const isShifted = codec === 'jpeg2000' && Number(bits) === 16 && codedDepth > 8;
  const depth = isShifted ? codedDepth : Number(bits);
  return {
    name,
    depth,
    chroma: grey ? '400' : ((chroma ?? '444') as Layout['chroma']),
    alpha: variant === 'a' || Boolean(rgbAlpha),
    isRepacked: name !== format,
    isRgb: !grey && !chroma,
    isFullRange: variant === 'j',
    shift: Number(bits) - depth,
  };
}
