import type { AudioFormatSample, AudioPacket } from './container.js';

/** Corrupt data can look like a frame or two of another format. */
const MIN_PACKETS = 3;
const MAX_FORMATS = 16;

/** Collects the formats that an audio track has. */
export class FormatList {
  private readonly confirmed: AudioFormatSample[] = [];
  private candidate: { format: AudioFormatSample; packets: number } | undefined;

  /** In the order of discovery. A very short track has only an unconfirmed one. */
  get all(): readonly AudioFormatSample[] {
    return this.confirmed.length > 0 || !this.candidate ? this.confirmed : [this.candidate.format];
  }

  see({ format }: AudioPacket): void {
    if (!format) return;
    if (this.candidate?.format.key !== format.key) this.candidate = { format, packets: 0 };
    if (++this.candidate.packets === MIN_PACKETS) this.add(this.candidate.format);
  }

  add(format: AudioFormatSample): void {
    const { confirmed } = this;
    if (confirmed.length < MAX_FORMATS && !confirmed.some(({ key }) => key === format.key)) confirmed.push(format);
  }
}
