// Everything that can be decided about a video export before it starts.
import { isDithered, resolveConversion } from '../../conversion/conversion.js';
import { cropToEven, planFraming, type Framing } from '../../conversion/framing.js';
import type { Options } from '../../conversion/options.js';
import { PRESETS } from '../../conversion/presets.js';
import { warning, type Diagnostic } from '../../errors.js';
import { storedPictureOf, type ClipInfo } from '../../media/clip/clip.js';
import { formatSize } from '../../wording.js';
import type { EncoderSettings } from '../environment.js';
import type { PlanRow, Quality, RateTarget, VideoTask } from '../job.js';
import { contentsWithinSize, planBudget, type Budget } from './budget.js';
import { planClock } from './clock.js';
import type { Contents } from './contents.js';
import { chooseEncoder, type EncoderChoice } from './encoder-choice.js';
import { checkNotEmpty, type ExportRange } from './export-range.js';
import { chooseCodec, isSystemCodec, optionsFor } from './formats.js';
import type { PlanInputs, VideoOutput } from './dispositions.js';
import { perSecond, planFrameRate } from './frame-rate.js';
import { abovePreferredLevel } from './h264-levels.js';
import type { Hdr10 } from './hdr10.js';
import { lightRow } from './light.js';
import { losses } from './losses.js';
import { unmetByYoutube, withSource } from './preset.js';
import { capOf } from './rates.js';
import { DEFAULT_WINDOW, bounded, boundsOf, describeBounds, isLive, isStreamed } from './streaming.js';

export interface VideoPlan extends VideoOutput, Contents {
  /** Including what the preset fills in for this source. */
  readonly options: Options;
  readonly decoder: ClipInfo['decoder'];
  readonly encoder: EncoderChoice;
  readonly quality: Quality;
  readonly bitrate: number | null;
  readonly budget: Budget | null;
  /** The encoder must run in real time, without frame delay. */
  readonly isLive: boolean;
  /** The HDR10 metadata of streamed PQ, which is written before any frame is measured. */
  readonly bounds: Hdr10 | null;
  /** The number of segments in a playlist. Null lists all. */
  readonly window: number | null;
  readonly light: PlanRow;
  readonly warnings: readonly Diagnostic[];
}

export interface VideoRequest extends PlanInputs, Pick<VideoTask, 'container' | 'isFragmented' | 'playlist'> {
  readonly exportRange: ExportRange;
}

/** With a preset, an odd row or column that the codec cannot store is cropped, instead of being an error. */
export function framingFor(info: ClipInfo, options: Options): { framing: Framing; warnings: Diagnostic[] } {
  const requested = planFraming(storedPictureOf(info, options), options);
  const framing = options.preset && isSystemCodec(options.codec) ? cropToEven(requested) : requested;
  const [from, to] = [requested, framing].map(({ size }) => formatSize(size));
  const message = `4:2:0 needs an even width and height in this codec, so ${from} is cropped to ${to}.`;
  return { framing, warnings: from === to ? [] : [warning('cropped-to-even', message)] };
}

export function planVideo(given: VideoRequest): VideoPlan {
  const { container, info, exportRange } = given;
  const options = withSource(given.options, given);
  const request = { ...given, options };
  const codec = chooseCodec(container, options);
  checkNotEmpty(exportRange);
  const streams = isStreamed(request);
  const resolved = resolveConversion(info, optionsFor(codec, options, info.chroma));
  const conversion = streams && !request.usesLut ? bounded(resolved) : resolved;
  const { clock, total, notes } = planFrameRate(planClock(info, exportRange, container), request);
  const mayChangeChroma = !options.outChroma && conversion.target.chroma !== '420';
  const { framing, warnings } = framingFor(info, options);
  const live = isLive(info, streams);
  const encoder = chooseEncoder(codec, mayChangeChroma, { ...request, size: framing.size, isLive: live });
  const fallbackChroma = encoder.by === 'browser' ? encoder.fallbackChroma : null;
  if (options.dither === 'on' && !options.preset && !isDithered(conversion)) {
    const message = `Dither is ignored, because it applies only to 8-bit output and this is ${conversion.target.depth}-bit.`;
    warnings.push(warning('option-ignored', message));
  }
  const fieldOrder = clock.splitsFields ? null : info.fieldOrder;
  const output = { container, codec, conversion, framing, clock, total, fieldOrder, isStreamed: streams };
  const context = { ...request, ...output, fallbackChroma };
  const contents = contentsWithinSize(context);
  const budget = planBudget(context, contents);
  const bounds = streams ? boundsOf(conversion, contents.display) : null;
  const { window: wanted = DEFAULT_WINDOW } = request.playlist ?? { window: null };
  const window = live ? wanted : null;
  if (bounds) warnings.push(describeBounds(bounds, request.usesLut));
  if (window && request.playlist?.window === undefined) {
    const message = `The playlist lists the last ${window} segments, and older ones are deleted. Use --window all to keep them.`;
    warnings.push(warning('segments-deleted', message));
  }
  const plan = {
    ...output,
    options,
    budget,
    isLive: live,
    bounds,
    window,
    decoder: info.decoder,
    encoder,
    quality: options.quality ?? 'high',
    bitrate: options.bitrate ?? null,
    ...contents,
    light: lightRow({ ...request, conversion }),
    warnings: [...warnings, ...notes, ...losses(request, output), ...unmetByYoutube(options, output)],
  };
  return codec === 'h264'
    ? { ...plan, warnings: [...plan.warnings, ...abovePreferredLevel(rateTargetOf(plan))] }
    : plan;
}

export function rateTargetOf(
  plan: VideoPlan,
): RateTarget & Pick<EncoderSettings, 'sendsHeaderFirst' | 'isLivePlaylist'> {
  const { framing, clock, quality, bitrate, budget, options } = plan;
  const isPlaylist = plan.container === 'm3u8';
  const pictures = { ...framing.size, framesPerSecond: perSecond(clock.frameRate) };
  return {
    ...pictures,
    quality,
    bitrate,
    cap: budget && capOf(budget, pictures),
    preferredH264Level: options.preset && PRESETS[options.preset].h264Level,
    sendsHeaderFirst: isPlaylist ? plan.isLive : plan.isStreamed,
    isLivePlaylist: isPlaylist && plan.isLive,
  };
}
