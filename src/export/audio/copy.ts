// Copies an audio track's packets. The output track has one format, and a stream can change to another without notice.
import type { EncodedPacket } from 'mediabunny';
import { warning } from '../../errors.js';
import type { AudioRun, DecodableAudio } from '../../media/audio/packets.js';
import { certainSpeakers } from '../../media/audio/speakers.js';
import { adtsFrame, adtsHead } from '../../media/containers/mpeg-ts/audio-frames.js';
import { trackTitle } from '../../media/metadata/inventory.js';
import { canShareTrack } from '../plan/audio.js';
import type { KeptAudio } from '../plan/contents.js';
import { reencode, type AudioListener } from './reencode.js';

const AAC_LC = 'mp4a.40.2';
const NO_TALLY = { wrote() {}, endAt() {} };

const formatOf = ({ codec, config }: DecodableAudio) => ({ ...config, codec, channels: config.numberOfChannels });

/** Re-encodes a run to match a copied AAC track. */
async function* asAac(track: KeptAudio, first: DecodableAudio, run: AudioRun, { warn }: AudioListener) {
  const { sampleRate, numberOfChannels, description } = first.config;
  const to = certainSpeakers(numberOfChannels)!;
  let start: number | undefined;
  const fromZero = async function* () {
    for await (const packet of run.packets)
      yield packet.clone({ timestamp: packet.timestamp - (start ??= packet.timestamp) });
  };
  const runs = async function* () {
    yield { ...run, packets: fromZero() };
  };
  const recoded = { ...track, target: 'aac', speakers: { from: to, to, keepsHeadroom: true } } as const;
  for await (const { packet } of reencode(recoded, first, [runs()], { warn, tally: NO_TALLY }, sampleRate)) {
    const data = description ? packet.data : adtsFrame(adtsHead(sampleRate, numberOfChannels), packet.data);
    yield packet.clone({ data, timestamp: packet.timestamp + start! });
  }
}

/** `isSelfDescribing`: the container stores no codec configuration, so only the codec must stay the same. */
export async function* copyRuns(
  track: KeptAudio,
  first: DecodableAudio,
  runs: AsyncGenerator<AudioRun>,
  listener: AudioListener & { readonly isSelfDescribing: boolean },
): AsyncGenerator<EncodedPacket> {
  const { tally, warn, isSelfDescribing } = listener;
  const { codec, numberOfChannels, description } = first.config;
  const canConvert = codec === AAC_LC && certainSpeakers(numberOfChannels) !== null;
  const changes = `${trackTitle(track.info)} changes its codec, sample rate or channels partway through.`;
  let reached = -Infinity;
  for await (const run of runs) {
    const fits =
      canShareTrack(formatOf(first), formatOf(run), isSelfDescribing) && !description === !run.config.description;
    const outcome = canConvert
      ? 'Those parts are re-encoded to match its start.'
      : 'Those parts cannot be copied, and are silent. To keep them, re-encode the audio, for example with --audio aac.';
    if (!fits) warn(warning('audio-format-changed', `${changes} ${outcome}`));
    if (!fits && !canConvert) continue;
    // Packets within a run are in order, but a run can overlap the one before.
    const from = reached;
    for await (const packet of fits ? run.packets : asAac(track, first, run, listener)) {
      if (packet.timestamp + packet.duration / 2 < from) continue;
      tally.wrote(packet.timestamp, packet.duration);
      reached = packet.timestamp + packet.duration;
      yield packet;
    }
  }
}
