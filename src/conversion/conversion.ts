import type { AdaptiveCurve } from '../color/adaptive-curve.js';
import { hlgSystemGamma, type GammaFormula } from '../color/hlg.js';
import { CHROMATICITIES } from '../color/primaries.js';
import type { Rolloff } from '../color/rolloff.js';
import { SDR } from '../color/sdr.js';
import { plainMatrixOf, type Signal, type SourceSignal } from '../color/signal.js';
import type { Matrix, Primaries, Range, Siting, SourceMatrix, Transfer } from '../color/signal.js';
import { TRANSFERS, isAbsolute, isHdr, transferNamed } from '../color/transfers.js';
import { InputError, UsageError, warning, type Diagnostic } from '../errors.js';
import type { Rotation } from '../picture/orientation.js';
import type { Chroma } from '../picture/picture.js';
import { formatNits, label } from '../wording.js';
import { appliesDolbyVision, dolbyVisionWarnings, type DolbyVision } from './dolby-vision.js';
import { PEAK_LIMITS } from './option-types.js';
import { OPTIONS, flagOf, type Options } from './options.js';
import { STILL_FORMATS, type StillFormat } from './still-formats.js';
import { NO_TAGS, type Tags } from './tags.js';
import type { ToneCurveName } from './tone-curves.js';

export type Origin = 'tagged' | 'assumed' | 'chosen';

type Medium = 'video' | StillFormat;

/** The properties of the input that a conversion depends on. */
export interface SourceFacts {
  readonly tags: Tags;
  readonly depth: number;
  readonly chroma: Chroma;
  readonly rotation: Rotation;
  readonly dolbyVision?: DolbyVision | null;
}

export interface Target extends Signal {
  readonly depth: number;
  readonly chroma: Chroma;
}

/** A conversion with every default resolved. Plain data: the preview and every export run from the same one. */
export interface Conversion {
  readonly source: SourceSignal;
  readonly target: Target;
  /** In a comparison, how the second clip is coded. The target is the same signal as plain Y'CbCr. */
  readonly secondSignal?: SourceSignal;
  readonly rotation: Rotation;
  readonly peakNits: number;
  readonly gammaFormula: GammaFormula;
  readonly gamma: number;
  readonly sourcePeakNits: number;
  readonly sourceWhiteNits: number;
  readonly highlights: 'rolloff' | 'clip' | 'keep';
  readonly sdrCurve: ToneCurveName;
  /** This frame's adaptive curve, from src/light/scene.ts. Without it, the curve of an average scene is used. */
  readonly sceneCurve?: AdaptiveCurve;
  /** In a preview, what the simulated display does to the light before the adaptive curve. */
  readonly displayRolloff?: Rolloff;
  /** In stops. Applies only to SDR output. */
  readonly brightness: number;
  readonly superWhite: 'keep' | 'clip';
  /** For a PQ target whose metadata must be stated beforehand: light above this is clipped. */
  readonly ceilingNits?: number;
  /** Applies only to 8-bit output. */
  readonly dither: 'on' | 'off';
  readonly origins: Readonly<Record<keyof Signal | 'rotation' | 'sourcePeak', Origin>>;
  readonly warnings: readonly Diagnostic[];
}

export const isDithered = ({ dither, target }: Conversion): boolean => dither === 'on' && target.depth === 8;

const QUESTION_CODES = {
  from: 'unknown-transfer',
  matrix: 'unsupported-matrix',
  primaries: 'unsupported-primaries',
} as const;

/** A colour tag is unsupported, or is missing and cannot be guessed. The user must supply it. */
export class QuestionError extends InputError {
  constructor(
    readonly option: 'from' | 'matrix' | 'primaries',
    /** The cause alone, for a page that offers the answers as buttons. */
    readonly reason: string,
  ) {
    super(QUESTION_CODES[option], `${reason} Set it with ${flagOf(option)} (${OPTIONS[option].accepts}).`);
  }
}

export const DEFAULT_PEAK_NITS = 1000;
const isPlausible = (nits: number) => nits >= PEAK_LIMITS.min && nits <= PEAK_LIMITS.max;

function pick<T>(chosen: T | undefined, tagged: string | number | null, assumed: T): [T, Origin] {
  if (chosen !== undefined) return [chosen, 'chosen'];
  return tagged === null ? [assumed, 'assumed'] : [tagged as T, 'tagged'];
}

function impliedMatrix(primaries: Primaries, transfer: Transfer): Matrix {
  if (primaries === 'p3') return TRANSFERS[transfer].gamut;
  return primaries === 'bt2020' || primaries === 'bt709' ? primaries : 'bt601';
}

function resolveSource({ tags, depth, chroma }: SourceFacts, options: Options, warnings: Diagnostic[]) {
  const [transfer, transferOrigin] = pick<Transfer>(options.from, tags.transfer, 'sdr');
  if (transferOrigin === 'assumed' && depth > 8) {
    throw new QuestionError(
      'from',
      `This ${depth}-bit clip has no transfer function tag. Is it PQ (HDR10), HLG (as from an iPhone) or SDR?`,
    );
  }
  if (!transferNamed(transfer)) {
    const reason = `The transfer function is tagged ${transfer}, which is not supported.`;
    throw new QuestionError('from', `${reason} Is it PQ, HLG or SDR?`);
  }
  const byDefault = TRANSFERS[transfer].gamut;
  const [primaries, primariesOrigin] = pick<Primaries>(options.primaries, tags.primaries, byDefault);
  if (!(primaries in CHROMATICITIES)) {
    throw new QuestionError('primaries', `The primaries are tagged ${primaries}, which is not supported.`);
  }
  const [matrix, matrixOrigin] = pick<SourceMatrix>(
    options.matrix,
    tags.matrix && (OPTIONS.matrix.parse(tags.matrix) ?? tags.matrix),
    impliedMatrix(primaries, transfer),
  );
  if (matrix !== 'rgb' && !OPTIONS.matrix.parse(matrix)) {
    const reason = `The matrix is tagged ${label(matrix)}, which is not supported.`;
    throw new QuestionError('matrix', `${reason} If the tag is wrong, the clip can be read with another matrix.`);
  }
  if (matrix === 'ictcp' && !isHdr({ transfer }))
    throw new QuestionError('matrix', 'ICtCp is defined only for PQ and HLG, and this clip is read as SDR.');
  const [range, rangeOrigin] = pick<Range>(options.range, tags.range, 'narrow');
  const knownSiting = OPTIONS.siting.parse(tags.siting ?? '');
  const [siting, sitingOrigin] = pick<Siting>(options.siting, knownSiting, 'left');
  if (tags.siting && sitingOrigin === 'assumed' && chroma !== '444') {
    const message = `Chroma siting "${tags.siting}" is not supported, so it is read as left.`;
    warnings.push(warning('siting-unsupported', message));
  }

  const source: SourceSignal = { transfer, primaries, matrix, range, siting };
  const origins = {
    transfer: transferOrigin,
    primaries: primariesOrigin,
    matrix: matrixOrigin,
    range: rangeOrigin,
    siting: sitingOrigin,
  };
  const assumed = (['transfer', 'primaries', 'matrix', 'range'] as const).filter((key) => origins[key] === 'assumed');
  if (assumed.length > 0) {
    const list = assumed.map((key) => `${key} ${label(source[key])}`).join(', ');
    warnings.push(
      warning(
        'tags-assumed',
        `Some colour tags are missing, so these are assumed: ${list}. Override them if the colours look wrong.`,
      ),
    );
  }
  return { source, origins };
}

/** Dolby Vision reshaping always gives full-range BT.2020 PQ, whatever the base layer is. */
function resolveReshaped(facts: SourceFacts, { siting }: Options, warnings: Diagnostic[]) {
  const tags = { ...facts.tags, transfer: 'pq', primaries: 'bt2020', matrix: 'bt2020', range: 'full' } as const;
  const { source, origins } = resolveSource({ ...facts, tags }, { siting }, warnings);
  return { source: { ...source, matrix: 'dolbyVision' as const }, origins };
}

function resolveSourcePeak(transfer: Transfer, tags: Tags, options: Options, warnings: Diagnostic[]): [number, Origin] {
  const peakNits = options.peak ?? DEFAULT_PEAK_NITS;
  const { scale } = TRANSFERS[transfer];
  if (scale === 'reference-white') return [SDR.WHITE_NITS, 'assumed'];
  if (typeof options.sourcePeak === 'number') return [options.sourcePeak, 'chosen'];
  // HLG is relative to the display's peak, so mastering metadata says nothing about its luminance.
  if (scale === 'display-peak') return [peakNits, 'assumed'];
  const claims = Object.entries({ MaxCLL: tags.maxCll, 'mastering peak': tags.masteringPeak });
  const plausible: number[] = [];
  for (const [name, nits] of claims) {
    if (nits === null) continue;
    const message = `The file's ${name} of ${formatNits(nits)} nits is implausible, and is ignored.`;
    if (isPlausible(nits)) plausible.push(nits);
    else warnings.push(warning('metadata-implausible', message));
  }
  return plausible.length > 0 ? [Math.min(...plausible), 'tagged'] : [peakNits, 'assumed'];
}

/** The default output transfer. It follows the base layer's tag, even if Dolby Vision is applied. */
export function defaultTransferFor({ matrix, transfer }: SourceSignal, { tags }: SourceFacts): Transfer {
  return TRANSFERS[(matrix === 'dolbyVision' && transferNamed(tags.transfer)) || transfer].defaultTarget;
}

function resolveTarget(source: SourceSignal, facts: SourceFacts, options: Options, medium: Medium): Target {
  const transfer = options.to ?? defaultTransferFor(source, facts);
  const standard = isHdr({ transfer }) && isHdr(source) ? null : TRANSFERS[transfer].gamut;
  const primaries = options.outPrimaries ?? standard ?? source.primaries;
  const common = { transfer, primaries, siting: source.siting };
  if (medium !== 'video') {
    const { defaultRange, depths } = STILL_FORMATS[medium];
    const range = options.outRange ?? defaultRange;
    return { ...common, matrix: 'rgb', range, depth: options.outDepth ?? depths[0], chroma: '444' };
  }
  const inherited = source.matrix === 'rgb' ? impliedMatrix(primaries, transfer) : plainMatrixOf(source);
  return {
    ...common,
    matrix: options.outMatrix ?? standard ?? inherited,
    range: options.outRange ?? 'narrow',
    depth: options.outDepth ?? 10,
    chroma: options.outChroma ?? facts.chroma,
  };
}

function checkCanKeepLight(target: Target): void {
  if (isAbsolute(target)) return;
  const name = label(target.transfer);
  const alternatives = isHdr(target)
    ? "--highlights rolloff to compress the highlights, or --highlights clip with --peak set to the source's peak"
    : '--highlights rolloff with --sdr-curve adaptive to compress the highlights, or --highlights clip';
  const message = `--highlights keep needs PQ output, and this is ${name}. Use --to pq, in a format that holds HDR. For ${name}, use ${alternatives}.`;
  throw new UsageError('conflicting-options', message);
}

/** Combines the file's tags with the user's options. `sourcePeak: 'measure'` must have been measured already. */
export function resolveConversion(facts: SourceFacts, options: Options, medium: Medium = 'video'): Conversion {
  const isReshaped = appliesDolbyVision(facts.dolbyVision, options);
  const warnings = dolbyVisionWarnings(facts.dolbyVision, options);
  const { source, origins } = (isReshaped ? resolveReshaped : resolveSource)(facts, options, warnings);
  const levels = { ...facts.tags, ...(isReshaped && facts.dolbyVision!.levels) };
  const [sourcePeakNits, sourcePeak] = resolveSourcePeak(source.transfer, levels, options, warnings);
  const [rotation, rotationOrigin] = pick<Rotation>(options.rotation, facts.rotation || null, 0);
  const peakNits = options.peak ?? DEFAULT_PEAK_NITS;
  const gammaFormula = options.gammaFormula ?? 'log10';
  if (!isHdr(source) && (options.sourceWhite ?? options.sourcePeak) !== undefined) {
    const message = 'Source white and source peak are ignored, because SDR white is always mapped to 203 nits.';
    warnings.push(warning('option-ignored', message));
  }
  const target = resolveTarget(source, facts, options, medium);
  if (options.highlights === 'keep') checkCanKeepLight(target);
  return {
    source,
    target,
    rotation,
    peakNits,
    gammaFormula,
    gamma: hlgSystemGamma(peakNits, gammaFormula),
    sourcePeakNits,
    sourceWhiteNits: !isHdr(source) ? SDR.WHITE_NITS : (options.sourceWhite ?? SDR.WHITE_NITS),
    highlights: options.highlights ?? 'rolloff',
    sdrCurve: options.sdrCurve ?? 'bt2390',
    brightness: options.brightness ?? 0,
    superWhite: options.superWhite ?? 'keep',
    dither: options.dither ?? 'off',
    origins: { ...origins, rotation: rotationOrigin, sourcePeak },
    warnings,
  };
}

export const resolveWithoutClip = (options: Options, depth = 10, chroma: Chroma = '444'): Conversion =>
  resolveConversion({ tags: NO_TAGS, depth, chroma, rotation: 0 }, options);
