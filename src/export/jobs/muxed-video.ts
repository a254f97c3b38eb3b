// Connects an encoder to a muxer. Loaded on first use, together with Mediabunny's muxers.
import { GOP_SECONDS } from '../../codecs/gop.js';
import type { Conversion } from '../../conversion/conversion.js';
import { InputError, loaded, warning } from '../../errors.js';
import { sameBytes } from '../../bytes/bytes.js';
import type { LocalClip } from '../../media/clip/local-clip.js';
import { label } from '../../wording.js';
import { FragmentMuxer, toPipe } from '../containers/fragment-muxer.js';
import { HlsWriter } from '../containers/hls.js';
import { startFileMuxer, type Muxer } from '../containers/muxer.js';
import { TsMuxer } from '../containers/ts-muxer.js';
import type { Emit, Encoder } from '../encoders/encoder.js';
import { createProresEncoder } from '../encoders/prores.js';
import { passesRampTest } from '../encoders/ramp-test.js';
import { createSystemEncoder } from '../encoders/system.js';
import { createWebEncoder } from '../encoders/web.js';
import type { OutputEnvironment } from '../environment.js';
import { secondsOf } from '../plan/clock.js';
import { sourcesOf, type KeptAudio } from '../plan/contents.js';
import { keyOf } from '../plan/dispositions.js';
import { FORMATS, isSystemCodec, type MuxedContainer } from '../plan/formats.js';
import { missedRate } from '../plan/losses.js';
import { warningsOf } from '../plan/describe.js';
import { planVideo, rateTargetOf, type VideoPlan, type VideoRequest } from '../plan/video.js';
import type { Warn } from '../report.js';
import { carryAudio, type CountedAudio } from '../audio/carry.js';
import { convertSubtitles } from '../subtitles/convert.js';
import { extractedPositionLogs } from './position-logs.js';
import { remuxTracks, type Remuxed } from './remuxed-tracks.js';
import { SideDataCarrier } from './side-data-carrier.js';
import type { FrameWriter, PreparedVideo } from './writer.js';

/** The plan's conversion, with the fallback chroma format if the browser's encoder fails the ramp test. */
export async function verifiedConversion({ conversion, encoder }: VideoPlan, warn: Warn): Promise<Conversion> {
  if (encoder.by !== 'browser' || isSystemCodec(encoder.codec)) return conversion;
  const { target } = conversion;
  const { codec, fallbackChroma: chroma } = encoder;
  if (await passesRampTest(codec, target.depth, target.chroma)) return conversion;
  const what = `This browser's ${FORMATS[codec].name} encoder does not preserve ${target.depth}-bit ${label(target.chroma)}`;
  if (!chroma || !(await passesRampTest(codec, target.depth, chroma)))
    throw new InputError('encoder-unavailable', `${what}. Export HEVC or ProRes instead.`);
  warn(warning('chroma-changed', `${what}, so the output is ${label(chroma)}.`));
  return { ...conversion, target: { ...target, chroma } };
}

const OUTGROWN_LEVEL = warning(
  'hevc-level-exceeded',
  'The bit rate exceeded the HEVC level declared at the start of the stream, so hardware decoders may not keep up. Use a lower --quality, or set --bitrate.',
);

type MuxedRequest = VideoRequest & { readonly container: MuxedContainer };

interface Setup {
  readonly clip: LocalClip;
  readonly remuxed: Remuxed;
  readonly env: OutputEnvironment;
  readonly warn: Warn;
}

export function readersOf({ audioTracks }: LocalClip, track: KeptAudio, remuxed?: Remuxed): CountedAudio[] {
  return sourcesOf(track).map(({ info, remuxAs }) =>
    remuxAs
      ? remuxed!.audioTracks.get(keyOf(info))!
      : audioTracks.find((one) => one.info.number === info.number)!.reader!,
  );
}

async function startMuxer(
  plan: VideoPlan,
  { container, playlist, info, capabilities }: MuxedRequest,
  { clip, remuxed, env, warn }: Setup,
): Promise<Muxer> {
  const audio = plan.audio.map((track) => carryAudio(track, readersOf(clip, track, remuxed), plan, warn));
  const subtitles = plan.subtitles.map((track) =>
    convertSubtitles({ ...track, ...remuxed.subtitles.get(keyOf(track.info))! }),
  );
  const attachments = [];
  for (const track of plan.attachments) attachments.push({ ...track, data: await clip.attachment!(track.number) });
  const muxing = { ...plan, container, info, audio, subtitles, attachments };
  if (container === 'ts') return new TsMuxer(muxing, env.write);
  if (plan.isStreamed)
    return new FragmentMuxer(muxing, playlist ? new HlsWriter(playlist, muxing, env, warn) : toPipe(env.write));
  return startFileMuxer(muxing, { frames: plan.total, env, canMakeRoom: capabilities.canMakeRoom, warn });
}

export async function startEncoder(
  plan: VideoPlan,
  { info: { pixelAspect }, options }: VideoRequest,
  { env, emit, warn }: { env: OutputEnvironment; emit: Emit; warn: Warn },
): Promise<Encoder> {
  const { codec, encoder, clock, fieldOrder, isLive } = plan;
  const { target } = plan.conversion;
  const settings = { ...rateTargetOf(plan), target, frameRate: clock.frameRate, pixelAspect };
  const seconds = secondsOf(clock);
  if (encoder.by === 'browser') return createWebEncoder({ ...settings, codec: encoder.codec }, emit, { seconds, warn });
  if (encoder.by === 'system') return createSystemEncoder({ ...settings, codec: encoder.codec, isLive }, env, emit);
  if (codec !== 'hevc') return createProresEncoder(target, fieldOrder, emit);
  const { createHevcEncoder } = await loaded(import('../encoders/hevc.js'));
  return createHevcEncoder({ ...settings, seconds, isLowDelay: isLive || Boolean(options.lowDelay) }, emit, warn);
}

export async function prepareMuxedVideo(
  request: MuxedRequest,
  clip: LocalClip,
  env: OutputEnvironment,
  warn: Warn,
): Promise<PreparedVideo> {
  const first = planVideo(request);
  const conversion = await verifiedConversion(first, warn);
  // Plan again: only now is it known which tracks the remuxer could read, and their channel counts.
  const remuxed = await remuxTracks(first, clip, env);
  const { findings, options } = request;
  const positionLogs = [...(findings.positionLogs ?? []), ...(await extractedPositionLogs(first, remuxed, options))];
  const plan = {
    ...planVideo({ ...request, findings: { ...findings, positionLogs, remuxed: remuxed.findings } }),
    conversion,
  };
  warn(...warningsOf(plan));
  return { plan, open: (attempt, env) => openWriter(attempt, request, { clip, remuxed, env, warn }) };
}

async function openWriter(plan: VideoPlan, request: MuxedRequest, setup: Setup): Promise<FrameWriter> {
  const { env, warn } = setup;
  const muxer = await startMuxer(plan, request, setup);
  const carrier = new SideDataCarrier(plan);
  const coded = { frames: 0, bytes: 0, seconds: 0 };
  const bytesByInterval: number[] = [];
  let firstDescription: Uint8Array | undefined;
  const emit: Emit = (packet, config) => {
    firstDescription ??= config.description as Uint8Array | undefined;
    coded.frames++;
    coded.bytes += packet.byteLength;
    const interval = Math.floor(coded.seconds / GOP_SECONDS);
    bytesByInterval[interval] = (bytesByInterval[interval] ?? 0) + packet.byteLength;
    coded.seconds += packet.duration;
    return muxer.add(carrier.attach(packet, config), config);
  };
  const encoder = await startEncoder(plan, request, { env, emit, warn });
  return {
    encode(picture, timing, sideData) {
      carrier.hold(timing.time, sideData);
      return encoder.encode(picture, timing);
    },
    countFrames: () => coded.frames - (encoder.countRepeats?.() ?? 0),
    sizes: () => ({
      videoBytes: coded.bytes,
      peakBitrate: (8 * bytesByInterval.reduce((a, b) => Math.max(a, b), 0)) / Math.min(coded.seconds, GOP_SECONDS),
    }),
    async flush(final) {
      await encoder.flush();
      const description = encoder.finalDescription?.();
      await muxer.finish({ ...final, description });
      if (rateTargetOf(plan).sendsHeaderFirst && description && !sameBytes(description, firstDescription!))
        warn(OUTGROWN_LEVEL);
      warn(...carrier.losses(), ...missedRate(plan, (8 * coded.bytes) / coded.seconds));
    },
  };
}
