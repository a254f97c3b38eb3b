// Takes each frame's side data past the encoder, which reorders frames, to the packet with the same timestamp.
import type { EncodedPacket } from 'mediabunny';
import { warning, type Diagnostic } from '../../errors.js';
import { Bitstream } from '../../media/bitstream/bitstream.js';
import { withSideData } from '../../media/bitstream/side-data-carriage.js';
import { SIDE_DATA, type SideData } from '../../media/bitstream/side-data.js';
import { plural } from '../../wording.js';
import type { CodecConfig } from '../containers/tracks.js';
import { KEEP_THE_SOURCE } from '../plan/dispositions.js';
import type { VideoPlan } from '../plan/video.js';

export class SideDataCarrier {
  /** By output time, for the frames that are in the encoder. */
  private readonly waiting = new Map<number, SideData[]>();
  private bitstream?: Bitstream;

  constructor(private readonly plan: Pick<VideoPlan, 'codec' | 'sideData'>) {}

  hold(time: number, sideData: readonly SideData[] = []): void {
    const kept = sideData.filter(({ kind }) => this.plan.sideData.carried.includes(kind));
    if (kept.length > 0) this.waiting.set(time, [...(this.waiting.get(time) ?? []), ...kept]);
  }

  attach(packet: EncodedPacket, { description }: CodecConfig): EncodedPacket {
    const sideData = this.waiting.get(packet.timestamp);
    if (!sideData) return packet;
    this.waiting.delete(packet.timestamp);
    this.bitstream ??= new Bitstream(this.plan.codec === 'hevc' ? 'hevc' : 'h264', description as Uint8Array);
    return packet.clone({ data: withSideData(this.bitstream, packet.data, sideData) });
  }

  /** Call after the last packet. */
  losses(): Diagnostic[] {
    const labels = new Set([...this.waiting.values()].flat().map(({ kind }) => SIDE_DATA[kind].label));
    const message = `${[...labels].join(' and ')} could not be written for ${plural(this.waiting.size, 'frame')}. ${KEEP_THE_SOURCE}`;
    return labels.size > 0 ? [warning('metadata-dropped', message)] : [];
  }
}
