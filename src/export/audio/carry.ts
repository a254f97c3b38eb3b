// An audio track's output packets: copied or re-encoded, trimmed to the range, in output time, and counted.
import type { EncodedPacket } from 'mediabunny';
import { causeOf, diagnosticOf, warning } from '../../errors.js';
import { AudioCount } from '../../media/audio/audio-count.js';
import { cutPacket, packetsIn, type AudioInput, type AudioRun } from '../../media/audio/packets.js';
import { trackTitle, type TrackInfo } from '../../media/metadata/inventory.js';
import { formatTime, plural } from '../../wording.js';
import type { Span } from '../plan/clock.js';
import { sourcesOf, type KeptAudio } from '../plan/contents.js';
import { isMatroska } from '../plan/formats.js';
import type { VideoPlan } from '../plan/video.js';
import type { Warn } from '../report.js';
import type { LoadedAudio } from '../workarounds/amending.js';
import { copyRuns } from './copy.js';
import { outputCodec, reencode } from './reencode.js';
import { withoutGaps } from './silence.js';

/** Makes a timestamp halfway between two samples always round the same way. */
const NUDGE_SAMPLES = 0.01;
/** A recording's audio normally starts up to this much before its first frame. */
const MAX_LEAD_SECONDS = 1;
const MIN_REPORTED_GAP_SECONDS = 1;

/** `count` is set if the input's audio has been counted already, on its way to the remuxer. */
export type CountedAudio = AudioInput & { readonly count?: AudioCount };

export const countFor = ({ shift, end }: Span): AudioCount => new AudioCount(shift, end);

async function* inOutputTime(run: AudioRun, shift: number): AsyncGenerator<EncodedPacket> {
  const { sampleRate } = run.config;
  for await (const stored of run.packets) {
    const timestamp = Math.round((stored.timestamp - shift) * sampleRate + NUDGE_SAMPLES) / sampleRate;
    // Mediabunny holds a Matroska cluster in memory until every track has a key packet, and TrueHD has few.
    const packet = cutPacket(run, stored.clone({ timestamp, type: 'key' }), 0, Infinity);
    if (packet.data.length > 0) yield packet;
  }
}

/** Ends early if the track turns out to be unreadable, so that the rest of the export is kept. */
async function* untilUnreadable<T>(items: AsyncGenerator<T>, onError: (error: Error) => void): AsyncGenerator<T> {
  try {
    yield* items;
  } catch (error) {
    if (!['internal-error', 'input-damaged', 'input-incomplete'].includes(diagnosticOf(error).code)) throw error;
    onError(error as Error);
  }
}

/** The seconds of audio before the first frame, which an export from the start leaves out. */
async function leadOf(audio: AudioInput, { clock: { span, firstTime }, isLive }: VideoPlan): Promise<number> {
  let seconds = 0;
  if (firstTime === 0 && span.start > -Infinity && !isLive)
    for await (const { duration } of packetsIn(audio.runs(-Infinity, span.start))) seconds += duration;
  return seconds;
}

const formatSeconds = (seconds: number) => `${seconds.toFixed(seconds < 10 ? 2 : 1)} s`;

/** Reads one input track, and reports what it lacks or what the output lacks of it. */
function readTrack(info: TrackInfo, audio: CountedAudio, plan: VideoPlan, warn: Warn) {
  const { span, firstTime, outputStart } = plan.clock;
  const title = trackTitle(info);
  const count = audio.count ?? countFor(span);
  const clipTime = (outputTime: number) => formatTime(Math.max(outputTime - outputStart + firstTime, 0));
  let reached = 0;
  const onUnreadable = (error: Error) => {
    const message = `${title} could not be read after ${clipTime(reached)} (${causeOf(error.cause ?? error)}), so the rest of it is missing from the output. Keep the source if you need it.`;
    warn(warning('audio-missing', message));
  };
  return {
    count,
    wrote(time: number, seconds: number) {
      count.wrote(time + span.shift, seconds);
      reached = time + seconds;
    },
    endAt: (time: number) => count.endAt(time + span.shift),
    async *runs(): AsyncGenerator<AudioRun> {
      const lead = audio.count ? 0 : await leadOf(audio, plan).catch(() => 0);
      if (lead > MAX_LEAD_SECONDS) {
        const message = `${title} starts ${formatSeconds(lead)} before the first video frame, and that part is left out. Keep the source if you need it.`;
        warn(warning('audio-missing', message));
      }
      for await (const run of untilUnreadable(audio.runs(span.start, span.end, count), onUnreadable))
        yield { ...run, packets: untilUnreadable(inOutputTime(run, span.shift), onUnreadable) };
    },
    reportLosses() {
      // A live input reports its gaps as they happen.
      const [gap, ...more] = plan.isLive ? [] : count.gaps(MIN_REPORTED_GAP_SECONDS);
      if (gap) {
        const others = more.length > 0 ? `, and in ${plural(more.length, 'more place')}` : '';
        const message = `The input has no data for ${title} for ${formatSeconds(gap[1] - gap[0])} from ${clipTime(gap[0] - span.shift)}${others}, so the output is silent there.`;
        warn(warning('audio-gap', message));
      }
      const lost = count.shortfall();
      if (!lost) return;
      const message = `The output is missing ${formatSeconds(lost.seconds)} of the ${formatSeconds(lost.held)} in ${title}, starting at ${clipTime(lost.at - span.shift)}. Keep the source if you need it.`;
      warn(warning('audio-missing', message));
    },
  };
}

/** `readers` has one for each of the track's sources. */
export function carryAudio(
  track: KeptAudio,
  readers: readonly CountedAudio[],
  plan: VideoPlan,
  warn: Warn,
): LoadedAudio {
  const sources = sourcesOf(track).map(({ info }, i) => readTrack(info, readers[i], plan, warn));
  const [audio] = readers;
  const tally = {
    wrote: (time: number, seconds: number) => sources.forEach((source) => source.wrote(time, seconds)),
    endAt: (time: number) => sources.forEach((source) => source.endAt(time)),
  };
  async function* copied(): LoadedAudio['packets'] {
    const [{ runs, count }] = sources;
    const kept = copyRuns(track, audio, runs(), { tally, warn, isSelfDescribing: plan.container === 'ts' });
    const filling = { toleratesJitter: () => !count.isJoined, fillsStart: track.fillsStart };
    for await (const packet of isMatroska(plan.container) ? kept : withoutGaps(audio, kept, filling))
      yield { packet, config: audio.config };
  }
  async function* packets(): LoadedAudio['packets'] {
    yield* track.target
      ? reencode(
          track,
          audio,
          sources.map(({ runs }) => runs()),
          { tally, warn },
        )
      : copied();
    for (const source of sources) source.reportLosses();
  }
  return { ...track, codec: outputCodec(track, audio), packets: packets() };
}
