import type { Tags } from '../../conversion/tags.js';
import { loaded } from '../../errors.js';
import type { Codec } from '../bitstream/bitstream.js';
import type { Sequence } from '../bitstream/facts.js';
import { withReorderLimit } from '../bitstream/h264-reordering.js';
import { rewriteRecord } from '../bitstream/h264-rewriting.js';
import { releasePicture, type Frame, type FrameRequest } from '../clip/clip.js';
import type { Description } from '../containers/container.js';
import type { Decoder, PacketDecoderLink, Wanted } from '../decoders/decoder.js';
import { streamColour } from '../decoders/frame-colour.js';
import { createSystemDecoder } from '../decoders/system.js';
import { createWebDecoder } from '../decoders/webcodecs.js';
import type { PictureCursor } from '../system-decoder/system-frames.js';
import { cropPicture } from './crop.js';
import type { DolbyFrame } from './dolby-frames.js';
import type { Format } from './format.js';
import { reorderingOf, type TimedFrame } from './reader.js';

interface PictureFacts {
  readonly sequence: Sequence;
  readonly tags: Tags;
  readonly crop?: Description['crop'];
}

export function webConfigOf({ bitstream, description }: Format, { sequence, tags }: PictureFacts): VideoDecoderConfig {
  const record = bitstream.lengthBytes > 0 ? description.configRecord : undefined;
  return {
    codec: sequence.codecString,
    codedWidth: sequence.width,
    codedHeight: sequence.height,
    description: record && (bitstream.codec === 'h264' ? rewriteRecord(record, withReorderLimit) : record.slice()),
    colorSpace: streamColour(bitstream.codec, sequence, tags),
  };
}

export const decoderFor = (codec: Codec) => (codec === 'hevc' || codec === 'prores' ? 'builtin' : 'browser');

/** ffmpeg lays out monochrome and RGB planes differently. */
export const isPiped = (codec: Codec, { chroma, tags }: Sequence): boolean =>
  codec === 'hevc' && chroma !== '400' && tags.matrix !== 'rgb';

export interface DecoderChoice extends Pick<FrameRequest, 'approximate'> {
  /** Set if ffmpeg decodes the whole file. Returns its picture at a time. */
  readonly pictureAt?: PictureCursor['at'];
  /** Used for streams that pass `isPiped`. */
  readonly packetDecoder?: PacketDecoderLink;
}

export async function createDecoder(
  format: Format,
  facts: PictureFacts,
  { approximate = false, pictureAt, packetDecoder }: DecoderChoice,
  wanted: Wanted,
): Promise<Decoder> {
  const { bitstream } = format;
  if (pictureAt) return createSystemDecoder(pictureAt, reorderingOf({ format }), wanted);
  if (packetDecoder && isPiped(bitstream.codec, facts.sequence)) {
    const { createPipedDecoder } = await loaded(import('../decoders/piped.js'));
    return createPipedDecoder(packetDecoder, bitstream, facts.sequence, wanted);
  }
  if (bitstream.codec === 'prores')
    return (await loaded(import('../decoders/prores.js'))).createProresDecoder(facts.sequence, wanted);
  if (bitstream.codec === 'hevc' && !approximate)
    return (await loaded(import('../decoders/hevc.js'))).createHevcDecoder(bitstream, wanted);
  return createWebDecoder(bitstream.codec, webConfigOf(format, facts), approximate, wanted);
}

interface Pending extends PictureFacts, Pick<Frame, 'time' | 'duration' | 'sideData' | 'firstField'> {
  /** The preceding key frame in presentation order. With `order`, it tells which frames an error affects. */
  readonly keyTime: number;
  /** The index in decoding order. */
  readonly order: number;
  readonly dolby?: DolbyFrame;
}

function withDolbyVision(frame: Frame, { reshaping, ...dolbyVision }: DolbyFrame): Frame {
  return { ...frame, dolbyVision, picture: { ...frame.picture, reshaping } };
}

/** A decoder and its pending frames. It lasts from a key frame until the end, a format change or an error. */
export class TrackedDecoder {
  private damage: Pending | null = null;

  /** @param settings The decoder's configuration, to detect when a new decoder is needed. */
  private constructor(
    readonly key: TimedFrame,
    readonly settings: string,
    readonly pending: Map<number, Pending>,
    readonly decoder: Decoder,
  ) {}

  static async open(key: TimedFrame, facts: PictureFacts, settings: string, choice: DecoderChoice) {
    const pending = new Map<number, Pending>();
    const decoder = await createDecoder(key.format, facts, choice, (id) => pending.get(id)?.sequence);
    return new TrackedDecoder(key, settings, pending, decoder);
  }

  *frames(): Generator<Frame> {
    const { output } = this.decoder;
    for (const { id, damaged } of output) {
      const meta = this.pending.get(id);
      if (damaged && meta && (!this.damage || this.damage.keyTime < meta.keyTime || this.damage.order > meta.order))
        this.damage = meta;
    }
    for (let decoded; (decoded = output.shift());) {
      const meta = this.pending.get(decoded.id);
      this.pending.delete(decoded.id);
      if (!meta) {
        releasePicture(decoded.picture);
        continue;
      }
      const damaged = this.damage !== null && meta.order >= this.damage.order && meta.keyTime <= this.damage.keyTime;
      const picture = cropPicture(decoded.picture, meta.crop?.(decoded.picture));
      const frame = {
        time: meta.time,
        duration: meta.duration,
        tags: meta.tags,
        sideData: meta.sideData,
        firstField: meta.firstField,
        damaged,
        picture,
      };
      yield meta.dolby ? withDolbyVision(frame, meta.dolby) : frame;
    }
  }

  close(): void {
    for (const { picture } of this.decoder.output.splice(0)) releasePicture(picture);
    this.decoder.close();
  }
}
