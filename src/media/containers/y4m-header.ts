// The YUV4MPEG2 stream header. Y4M has no colour tags, so we add XCICP. Other readers skip unknown X fields.
import type { Target } from '../../conversion/conversion.js';
import type { Tags } from '../../conversion/tags.js';
import { InputError, warning } from '../../errors.js';
import type { Chroma } from '../../picture/picture.js';
import { chromaSampleLocTypeOf, cicpOf, sitingFromCode, tagsFromCicp } from '../metadata/cicp.js';
import type { ClipInfo, Ratio } from '../clip/clip.js';
import { ALPHA_IGNORED } from '../checks/input-errors.js';
import { checkSize } from '../checks/limits.js';
import { reduced } from '../metadata/frame-rate.js';
import { INVALID_RGB_TAG, overlayTags, withValidMatrix } from '../metadata/resolve-tags.js';

export const Y4M_MAGIC = 'YUV4MPEG2';
const SITINGS_8_BIT = { jpeg: 'center', mpeg2: 'left', paldv: 'topleft' } as const;
/** ffmpeg 5 rejects a longer header. */
const MAX_PORTABLE_CHARACTERS = 95;

export type Y4mTiming = Pick<ClipInfo, 'width' | 'height' | 'frameRate' | 'pixelAspect' | 'fieldOrder'>;

interface Y4mHeader extends Y4mTiming, Pick<ClipInfo, 'depth' | 'chroma' | 'monochrome' | 'tags' | 'warnings'> {
  readonly alpha: boolean;
}

export function parseY4mHeader(line: string): Y4mHeader {
  const words = line.trim().split(/ +/).slice(1);
  const field = (prefix: string) => words.find((word) => word.startsWith(prefix))?.slice(prefix.length);
  const ratio = (text = ''): Ratio | null => {
    const [a, b] = /^(\d{1,10}):(\d{1,10})$/.exec(text)?.slice(1).map(Number) ?? [];
    return a && b ? reduced([a, b]) : null;
  };
  const [width, height] = ['W', 'H'].map((key) => (/^\d+$/.test(field(key) ?? '') ? Number(field(key)) : 0));
  checkSize({ width, height });

  const colour = field('C') ?? field('XYSCSS=')?.toLowerCase() ?? '420';
  const format = /^(420|422|444|mono)(?:p?(9|10|12|14|16)|(jpeg|mpeg2|paldv)|(alpha))?$/.exec(colour);
  if (!format) {
    throw new InputError(
      'unsupported-format',
      `The Y4M sample format "${colour.slice(0, 20)}" is not supported. Write it with -pix_fmt yuv420p10le, yuv422p10le or yuv444p10le.`,
    );
  }
  const range = field('XCOLORRANGE=');
  const cicp = /^(\d+),(\d+),(\d+),(\d)$/
    .exec(field('XCICP=') ?? '')
    ?.slice(1)
    .map(Number);
  const frameRate = ratio(field('F'));
  const warnings = frameRate
    ? []
    : [warning('frame-rate-assumed', 'The Y4M header has no frame rate, so 25 fps is assumed.')];
  if (field('I') === 'm')
    warnings.push(
      warning('mixed-interlacing', 'The Y4M header declares mixed interlacing. All frames are read as progressive.'),
    );
  if (format[4]) warnings.push(ALPHA_IGNORED);
  const coded = cicp ? { ...tagsFromCicp(cicp[0], cicp[1], cicp[2]), siting: sitingFromCode(cicp[3]) } : {};
  const valid = withValidMatrix(coded, format[1]);
  if (valid !== coded) warnings.push(INVALID_RGB_TAG);
  const standardTags: Partial<Tags> = {
    range: range === 'FULL' ? 'full' : range === 'LIMITED' ? 'narrow' : null,
    siting: SITINGS_8_BIT[format[3] as keyof typeof SITINGS_8_BIT],
  };
  return {
    width,
    height,
    depth: Number(format[2] ?? 8),
    chroma: format[1] === 'mono' ? '420' : (format[1] as Chroma),
    monochrome: format[1] === 'mono',
    alpha: Boolean(format[4]),
    frameRate: frameRate ?? [25, 1],
    pixelAspect: ratio(field('A')) ?? [1, 1],
    fieldOrder: field('I') === 't' ? 'top' : field('I') === 'b' ? 'bottom' : null,
    tags: overlayTags(standardTags, valid),
    warnings,
  };
}

export function writeY4mHeader(
  { width, height, frameRate, pixelAspect, fieldOrder }: Y4mTiming,
  target: Target,
): string {
  const sitingName = Object.entries(SITINGS_8_BIT).find(([, siting]) => siting === target.siting)![0];
  const variant = target.depth > 8 ? `p${target.depth}` : target.chroma === '420' ? sitingName : '';
  const range = target.range === 'full' ? 'FULL' : 'LIMITED';
  const plain = `${Y4M_MAGIC} W${width} H${height} F${frameRate.join(':')} I${fieldOrder?.[0] ?? 'p'} A${pixelAspect.join(':')} C${target.chroma}${variant} XCOLORRANGE=${range}`;
  const { primaries, transfer, matrix } = cicpOf(target);
  const tagged = `${plain} XCICP=${primaries},${transfer},${matrix},${chromaSampleLocTypeOf(target.siting)}`;
  return `${tagged.length <= MAX_PORTABLE_CHARACTERS ? tagged : plain}\n`;
}
