// A decoder, with the account of the frames that it has been given and has yet to return.
import type { EncodedPacket } from 'mediabunny';
import type { Tags } from '../conversion/tags.js';
import { loaded } from '../errors.js';
import type { Sequence } from './bitstream/facts.js';
import { releasePicture, type Frame } from './clip.js';
import { cropPicture } from './crop.js';
import type { Decoder, Wanted } from './decoders/decoder.js';
import { withStreamColour } from './decoders/frame-colour.js';
import { createWebDecoder } from './decoders/webcodecs.js';
import type { VideoTrack } from './video-track.js';

async function createDecoder(
  track: VideoTrack,
  sequence: Sequence,
  approximate: boolean,
  wanted: Wanted,
): Promise<Decoder> {
  const { bitstream, config } = track;
  if (bitstream.codec === 'prores')
    return (await loaded(import('./decoders/prores.js'))).createProresDecoder(sequence, wanted);
  if (bitstream.codec === 'hevc' && !approximate)
    return (await loaded(import('./decoders/hevc.js'))).createHevcDecoder(bitstream, wanted);
  return createWebDecoder(bitstream.codec, withStreamColour(config, bitstream.codec, sequence), approximate, wanted);
}

interface Pending {
  readonly time: number;
  readonly duration: number;
  readonly tags: Tags;
  readonly sequence: Sequence;
  /** The key frame that it shows after, and its place in decoding order, to tell what an error can reach. */
  readonly keyTime: number;
  readonly order: number;
}

/** It lives from a key frame until the frames end, their format changes, or it fails. */
export class TrackedDecoder {
  readonly pending = new Map<number, Pending>();
  decoder!: Decoder;
  private damage: Pending | null = null;

  private constructor(
    private readonly track: VideoTrack,
    readonly key: EncodedPacket,
    readonly sequence: Sequence,
  ) {}

  static async open(
    track: VideoTrack,
    key: EncodedPacket,
    sequence: Sequence,
    approximate: boolean,
  ): Promise<TrackedDecoder> {
    const tracked = new TrackedDecoder(track, key, sequence);
    tracked.decoder = await createDecoder(track, sequence, approximate, (id) => tracked.pending.get(id)?.sequence);
    return tracked;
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
      const picture = cropPicture(decoded.picture, this.track.container.crop);
      yield { time: meta.time, duration: meta.duration, tags: meta.tags, damaged, picture };
    }
  }

  close(): void {
    for (const { picture } of this.decoder.output.splice(0)) releasePicture(picture);
    this.decoder.close();
  }
}
