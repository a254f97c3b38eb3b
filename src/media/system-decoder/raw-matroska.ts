// Reads ffmpeg's raw video in Matroska, which gives each frame a timestamp and a size.
import { joinBytes } from '../../bytes/bytes.js';
import { ID, elementAt, unsigned, vintBytesAt } from '../containers/matroska/ebml.js';
import type { StreamReader } from '../containers/stream-reader.js';
import { MAX_PACKET_BYTES, checkBytes } from '../checks/limits.js';

const MASTER_IDS: number[] = [ID.segment, ID.cluster, ID.blockGroup];
/** A track number, a timestamp and flags. */
const BLOCK_HEADER_BYTES = 4;

export class RawMatroska {
  private clusterTime = 0;

  constructor(readonly stream: StreamReader) {}

  private async readVint(): Promise<Uint8Array | null> {
    const first = new Uint8Array(1);
    if (!(await this.stream.fill(first))) return null;
    const rest = new Uint8Array(vintBytesAt(first, 0) - 1);
    return (await this.stream.fill(rest)) ? joinBytes(first, rest) : null;
  }

  /** Null at the end. The caller then reads the frame's bytes from the stream. */
  async nextFrame(): Promise<{ milliseconds: number; bytes: number } | null> {
    for (;;) {
      const id = await this.readVint();
      const size = await this.readVint();
      const element = id && size && elementAt(joinBytes(id, size), 0);
      if (!element) return null;
      if (MASTER_IDS.includes(element.id)) continue;
      const length = element.end - element.body;
      checkBytes('A frame', length, MAX_PACKET_BYTES);
      const isBlock = element.id === ID.simpleBlock || element.id === ID.block;
      const body = new Uint8Array(isBlock ? BLOCK_HEADER_BYTES : length);
      if (!(await this.stream.fill(body))) return null;
      if (element.id === ID.timestamp) this.clusterTime = unsigned(body);
      if (isBlock)
        return { milliseconds: this.clusterTime + ((unsigned(body, 1, 3) << 16) >> 16), bytes: length - body.length };
    }
  }
}
