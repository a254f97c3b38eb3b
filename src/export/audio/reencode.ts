import type { AudioCodec } from 'mediabunny';
import { warning } from '../../errors.js';
import type { AudioCount } from '../../media/audio/audio-count.js';
import { decodeRuns } from '../../media/audio/decode-packets.js';
import type { AudioRun, DecodableAudio } from '../../media/audio/packets.js';
import type { Speaker } from '../../media/audio/speakers.js';
import { trackTitle } from '../../media/metadata/inventory.js';
import { formatTime, plural } from '../../wording.js';
import { USUAL_SAMPLE_RATE, encodedBitrate } from '../plan/audio-rates.js';
import type { KeptAudio } from '../plan/contents.js';
import type { Warn } from '../report.js';
import { createSurroundEncoder } from '../workarounds/opus-surround.js';
import { createPacketEncoder, type CodedAudio, type PacketEncoder } from '../workarounds/packet-codecs.js';
import { Arranger, mixed } from './arrange.js';
import { loadAacEncoder } from './codecs.js';
import { joinChannels } from './join.js';

const AAC_SAMPLE_RATES = [96000, 88200, 64000, 48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000];

/** PCM output is 24-bit, unless the source is float, or has at most 16 bits. */
export function outputCodec({ target }: KeptAudio, { codec }: DecodableAudio): AudioCodec {
  if (target !== 'pcm') return target ?? codec;
  return /^(pcm-[su](8|16)|ulaw|alaw)/.test(codec) ? 'pcm-s16' : codec.startsWith('pcm-f') ? 'pcm-f32' : 'pcm-s24';
}

const rateFor = (codec: AudioCodec, rate: number, { maxSampleRate = Infinity }: KeptAudio) =>
  codec === 'opus' || (codec === 'aac' && !AAC_SAMPLE_RATES.includes(rate))
    ? USUAL_SAMPLE_RATE
    : Math.min(rate, maxSampleRate);

async function createEncoder(
  codec: AudioCodec,
  speakers: readonly Speaker[],
  sampleRate: number,
  track: KeptAudio,
): Promise<PacketEncoder> {
  if (codec.startsWith('pcm')) return createPacketEncoder({ codec }, sampleRate);
  if (codec === 'opus' && speakers.length > 2)
    return createSurroundEncoder(speakers, (stream) => createEncoder(codec, stream, sampleRate, track));
  const bitrate = encodedBitrate(speakers, sampleRate, track.bitsPerChannel);
  if (codec === 'aac') await loadAacEncoder(speakers.length, sampleRate, bitrate);
  return createPacketEncoder({ codec, bitrate }, sampleRate);
}

export interface AudioListener {
  /** Is told which output times have the input's audio. */
  readonly tally: Pick<AudioCount, 'wrote' | 'endAt'>;
  readonly warn: Warn;
}

/** `sources` has each input track's packets, in output time. Those before 0 only prime the decoder. */
export async function* reencode(
  track: KeptAudio,
  audio: DecodableAudio,
  sources: readonly AsyncGenerator<AudioRun>[],
  { tally, warn }: AudioListener,
  sampleRate?: number,
): AsyncGenerator<CodedAudio> {
  const codec = outputCodec(track, audio);
  const title = trackTitle(track.info);
  const channels = track.speakers?.to.length ?? audio.config.numberOfChannels;
  const plannedChannels = Math.max(track.speakers?.from.length ?? 0, channels);
  let encodedUntil = 0;
  const failures = { count: 0, first: 0 };
  const fail = (time: number) => {
    if (failures.count++ === 0) failures.first = time;
  };
  let output: { encoder: PacketEncoder; arranger: Arranger } | undefined;

  async function* encode(encoder: PacketEncoder, parts: Iterable<readonly Float32Array[]>, end = Infinity) {
    const take = () =>
      encoder.packets
        .splice(0)
        // An encoder pads its last packet with silence.
        .filter(({ timestamp }) => timestamp < end)
        .map((packet) => packet.clone({ duration: Math.min(packet.duration, end - packet.timestamp) }))
        .map((packet) => {
          encodedUntil = packet.timestamp + packet.duration;
          return { packet, config: encoder.config() };
        });
    for (const planes of parts) {
      if (planes[0].length > 0) await encoder.add(planes);
      yield* take();
    }
    if (end < Infinity) await encoder.finish();
    yield* take();
  }

  const decoded = sources.map((runs) => decodeRuns(runs, fail));
  for await (const samples of track.joined ? joinChannels(decoded, audio.config.sampleRate) : decoded[0]) {
    // HE-AAC can decode to twice the sample rate in its header.
    const rate = sampleRate ?? rateFor(codec, samples.sampleRate, track);
    output ??= {
      encoder: await createEncoder(codec, track.speakers?.to ?? [], rate, track),
      arranger: new Arranger(channels, rate),
    };
    if (samples.planes.length > plannedChannels) {
      const remedy = audio.codec === 'aac' ? 'save the stream as a .ts file, and convert that' : 'copy the audio';
      const message = `${title} gains channels partway through, which are downmixed to ${channels}. To keep them, ${remedy}.`;
      warn(warning('audio-downmixed', message));
    }
    tally.wrote(samples.time, samples.planes[0].length / samples.sampleRate);
    const planes = mixed(samples.planes, track.speakers, channels);
    yield* encode(output.encoder, output.arranger.add({ ...samples, planes }));
  }
  if (output) yield* encode(output.encoder, output.arranger.finish(), output.arranger.seconds - 1e-9);
  tally.endAt(encodedUntil);
  if (failures.count === 0) return;
  const hint = 'To copy it without decoding, use .mkv.';
  if (!output)
    return warn(
      warning('audio-undecodable', `${title} (${track.info.codec}) could not be decoded, and is left out. ${hint}`),
    );
  const places = failures.count > 1 ? ` and in ${plural(failures.count - 1, 'more place')}` : '';
  const message = `${title} could not be decoded near ${formatTime(failures.first)}${places}, so a short silence is inserted. ${hint}`;
  warn(warning('audio-decode-errors', message));
}
