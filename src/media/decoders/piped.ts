// HEVC through the command line's ffmpeg, packet by packet, for live streams: it is three times as fast as libde265.
// Both ways go in Matroska, so that each picture keeps its time. src/cli/decoding/packet-decoders.ts is the other end.
import { InputError } from '../../errors.js';
import { recycle } from '../../picture/buffers.js';
import { poolSize } from '../../workers/pool-size.js';
import type { Bitstream } from '../bitstream/bitstream.js';
import type { Sequence } from '../bitstream/facts.js';
import { joinNals } from '../bitstream/nal.js';
import { asciiBytes, joinBytes } from '../bytes.js';
import { ID, element, masterElement, unsignedElement } from '../containers/matroska/ebml.js';
import { clusterOf, streamHeader, timedBlock } from '../containers/matroska/lone-audio.js';
import { pictureReader } from '../containers/raw-pictures.js';
import { StreamReader } from '../containers/stream-reader.js';
import { RawMatroska } from '../hosted/raw-matroska.js';
import { Line } from '../line.js';
import { bytesOf, type ServedFile } from '../source.js';
import type { Decoded, Decoder, Wanted } from './decoder.js';

/** `pixelFormat` is ffmpeg's name, and `of` the address of a run's output. */
export type DecoderQuestion =
  | { readonly action: 'start'; readonly pixelFormat: string; readonly threads: number }
  | { readonly action: 'write' | 'end' | 'check' | 'close'; readonly of: string };

/** Each holds a frame back. */
const MOST_THREADS = 4;
/** Beyond those that the stream reorders and the threads hold: one in ffmpeg's muxer, and a few to keep it busy. */
const MORE_IN_FLIGHT = 3;
/** A frame that has not come by then may be one that ffmpeg cannot decode, and twice as many packets are let in. */
const PATIENCE_MS = 500;
const MOST_DOUBLINGS = 6;
/** A remux can give frames times that are not in the order in which they show. */
const MOST_DISORDER_MS = 2000;
/** Where the first packet lies, so that no time is negative. */
const FIRST_MS = 100000;
const [VIDEO_TRACK, MILLISECOND] = [1, 1e6];

const headerFor = ({ width, height }: Sequence) =>
  streamHeader(MILLISECOND, [
    unsignedElement(ID.trackType, VIDEO_TRACK),
    element(ID.codecId, asciiBytes('V_MPEGH/ISO/HEVC')),
    masterElement(ID.video, [unsignedElement(ID.pixelWidth, width), unsignedElement(ID.pixelHeight, height)]),
  ]);

type Call = (action: 'write' | 'end' | 'check' | 'close', bytes?: Uint8Array<ArrayBuffer>) => Promise<unknown>;

class PipedDecoder implements Decoder {
  readonly output: Decoded[] = [];
  /** Ids by their times in the pipe, of the packets whose pictures may still come. */
  private readonly inFlight = new Map<number, number>();
  private readonly receiving: Promise<void>;
  private firstId: number | undefined;
  private latest = -1;
  private doublings = 0;
  private isClosed = false;
  private failure: Error | undefined;
  private wake = () => {};

  constructor(
    private readonly call: Call,
    private readonly frames: RawMatroska,
    private readonly stream: { bitstream: Bitstream; sequence: Sequence; mostInFlight: number },
    private readonly wanted: Wanted,
  ) {
    this.send('write', joinBytes(headerFor(stream.sequence)));
    this.receiving = this.receive().catch((error: Error) => this.fail(error));
  }

  private get awaited(): number {
    return [...this.inFlight.keys()].filter((time) => time > this.latest).length;
  }

  private fail(error: Error): void {
    this.failure ??= error;
    this.wake();
  }

  private async receive(): Promise<void> {
    const pictures = pictureReader(this.stream.sequence, false);
    for (let frame; (frame = await this.frames.nextFrame());) {
      const picture = frame.bytes === pictures.bytes && (await pictures.read(this.frames.stream));
      if (!picture)
        throw new InputError('ffmpeg gave a picture that is not the size of the stream. Use --decoder builtin.');
      this.latest = frame.milliseconds;
      // ffmpeg moves a time that would go backwards up to the one before.
      const own = Math.max(...[...this.inFlight.keys()].filter((time) => time <= this.latest));
      const id = this.inFlight.get(own);
      this.inFlight.delete(own);
      for (const time of this.inFlight.keys()) if (time < this.latest - MOST_DISORDER_MS) this.inFlight.delete(time);
      const sequence = id === undefined || this.isClosed ? undefined : this.wanted(id);
      if (sequence) this.output.push({ id: id!, picture: { ...picture, interlaced: Boolean(sequence.interlaced) } });
      else recycle(picture.samples.buffer);
      this.doublings = 0;
      this.wake();
    }
    if (!this.isClosed) await this.call('check');
  }

  private send(action: 'write' | 'end', bytes?: Uint8Array<ArrayBuffer>): void {
    this.call(action, bytes).catch((error: Error) => this.fail(error));
  }

  async decode({ data, id }: Parameters<Decoder['decode']>[0]): Promise<void> {
    const { bitstream, mostInFlight } = this.stream;
    const nals = [...(this.firstId === undefined ? bitstream.headers : []), ...bitstream.units(data)];
    let time = Math.max(FIRST_MS + Math.round((id - (this.firstId ??= id)) / 1000), 0);
    while (this.inFlight.has(time)) time++;
    this.inFlight.set(time, id);
    this.send('write', joinBytes(clusterOf(time, [timedBlock(joinNals(nals, 0), 1)])));

    while (!this.failure && this.awaited > mostInFlight * 2 ** this.doublings) {
      const giveWay = () => {
        if (this.doublings++ < MOST_DOUBLINGS) this.wake();
        else this.fail(new InputError('ffmpeg gives no picture of the stream. Try --decoder builtin.'));
      };
      // Starting ffmpeg can take a while.
      const timer = setTimeout(giveWay, this.latest < 0 ? 10 * PATIENCE_MS : PATIENCE_MS);
      await new Promise<void>((wake) => (this.wake = wake));
      clearTimeout(timer);
    }
    if (this.failure) throw this.failure;
  }

  async flush(): Promise<void> {
    this.send('end');
    await this.receiving;
    if (this.failure) throw this.failure;
  }

  close(): void {
    this.isClosed = true;
    // Its output then ends, which lets go of all that carried it.
    this.call('close').catch(() => {});
  }
}

export async function createPipedDecoder(
  url: string,
  bitstream: Bitstream,
  sequence: Sequence,
  wanted: Wanted,
): Promise<Decoder> {
  const { chroma, depth, reordered = 0 } = sequence;
  const threads = Math.min(Math.ceil(poolSize() / 2), MOST_THREADS);
  const line = new Line(url);
  const ask = (question: DecoderQuestion, bytes?: Uint8Array<ArrayBuffer>) => line.ask(question, bytes);
  const output = (await ask({ action: 'start', pixelFormat: `yuv${chroma}p${depth}le`, threads })) as ServedFile;
  const call: Call = (action, bytes) =>
    ask({ action, of: output.url }, bytes).finally(() => action === 'close' && line.close());
  const frames = new RawMatroska(new StreamReader(await bytesOf(output).stream(0, Infinity)));
  return new PipedDecoder(
    call,
    frames,
    { bitstream, sequence, mostInFlight: reordered + threads + MORE_IN_FLIGHT },
    wanted,
  );
}
