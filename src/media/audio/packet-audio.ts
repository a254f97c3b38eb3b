// An audio track that nitshift splits into packets itself. Its format can change, so it is read in runs of one format.
import { EncodedPacket } from 'mediabunny';
import { withInputErrors } from '../checks/input-errors.js';
import type { AudioFormatSample, AudioPacket, PacketAudio, QueuedAudio } from '../containers/container.js';
import type { Placed } from '../timeline/audio-clock.js';
import { followVideo, readWithLead } from '../timeline/follow-video.js';
import type { Reader } from '../video/reader.js';
import type { AudioCount } from './audio-count.js';
import { describeAudio, type AudioDescription } from './described-audio.js';
import { ON_EDGE_SECONDS, evenPackets } from './even-packets.js';
import { cutPacket, preRollOf, type AudioReader, type AudioRun } from './packets.js';

/** For packets without a duration: a longer step to the next packet includes a gap. */
const MAX_PACKET_SECONDS = 0.2;
/** The number of packets after which a live input's drifting timestamps are accepted. More would delay the audio. */
const LIVE_LOOKAHEAD = 3;

type PlacedPackets = AsyncGenerator<Placed<AudioPacket>>;

/** Starts with the packet that contains `from`. */
async function* inRange(placed: PlacedPackets, from: number, until: number, count?: AudioCount) {
  let held: Placed<AudioPacket> | undefined;
  let step = 0;
  const encoded = ({ packet: { data, duration, format }, time }: Placed<AudioPacket>) => ({
    format,
    packet: new EncodedPacket(data, 'key', time, duration || step),
  });
  for await (const next of placed) {
    count?.placed(next);
    if (next.isCut) continue;
    if (held?.period === next.period && next.time > held.time && next.time - held.time <= MAX_PACKET_SECONDS)
      step = next.time - held.time;
    if (held && next.time > from) yield encoded(held);
    if (next.time >= until - ON_EDGE_SECONDS) return;
    held = next;
  }
  if (held && held.time + (held.packet.duration || step) > from) yield encoded(held);
}

async function open(
  formats: readonly AudioFormatSample[],
  read: (from: number, until: number) => PlacedPackets,
  lookahead?: number,
): Promise<AudioReader | null> {
  const descriptions = new Map<string, Promise<AudioDescription | null | undefined>>();
  const describe = ({ key, sample }: AudioFormatSample) => {
    if (!descriptions.has(key)) descriptions.set(key, Promise.resolve(sample()).then(describeAudio));
    return descriptions.get(key)!;
  };
  const [first, ...laterFormats] = (await Promise.all(formats.map(describe))).flatMap((one) => one ?? []);
  if (!first) return null;

  async function* runs(from: number, until: number, count?: AudioCount): AsyncGenerator<AudioRun> {
    const start = from - (await preRollOf(first));
    const source = withInputErrors(inRange(read(start, until), start, until, count), 'reading the audio');
    try {
      for (let next = await source.next(); !next.done;) {
        const { format } = next.value;
        const audio = format && (await describe(format));
        const run = async function* () {
          for (; !next.done && next.value.format?.key === format?.key; next = await source.next())
            yield audio ? cutPacket(audio, next.value.packet, from, until) : next.value.packet;
        };
        if (audio) yield { ...audio, packets: evenPackets(audio, run(), { lookahead, count, edges: { from, until } }) };
        // The caller may skip a run that it cannot use.
        for await (const { timestamp, duration } of run()) count?.read(timestamp, duration);
      }
    } finally {
      await source.return(undefined);
    }
  }
  return { ...first, laterFormats, runs };
}

export const openPacketAudio = ({ formats, packets }: PacketAudio, video: Reader): Promise<AudioReader | null> =>
  open(formats(), (from, until) =>
    readWithLead(video, from, until, (start, end) => followVideo(packets(start, end), video, start)),
  );

export const openQueuedAudio = ({ formats, placed }: QueuedAudio): Promise<AudioReader | null> =>
  open(formats(), placed, LIVE_LOOKAHEAD);
