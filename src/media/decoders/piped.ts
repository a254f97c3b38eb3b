// HEVC through the command line's ffmpeg, which is three times as fast as libde265. Packets are sent in Matroska.
// Pictures come back in Y4M, which ffmpeg writes without a copy, and each timestamp is requested separately. The server
// side is src/cli/decoding/packet-decoders.ts.
import { InputError } from '../../errors.js';
import { recycle } from '../../picture/buffers.js';
import type { Size } from '../../picture/picture.js';
import { Condition } from '../../workers/condition.js';
import { poolSize } from '../../workers/pool-size.js';
import type { Bitstream } from '../bitstream/bitstream.js';
import type { Sequence } from '../bitstream/facts.js';
import { isForDecoder, isHevcSlice } from '../bitstream/hevc.js';
import { joinNals } from '../bitstream/nal.js';
import { asciiBytes, joinBytes } from '../../bytes/bytes.js';
import { ID, element, masterElement, unsignedElement } from '../containers/matroska/ebml.js';
import { clusterOf, streamHeader, timedBlock } from '../containers/matroska/single-track.js';
import { pictureReader, type RawFormat } from '../containers/raw-pictures.js';
import { StreamReader } from '../containers/stream-reader.js';
import { parseY4mHeader } from '../containers/y4m-header.js';
import { Channel } from '../io/channel.js';
import { bytesOf, type ServedFile } from '../io/source.js';
import { SuspectDataError, type Decoded, type Decoder, type PacketDecoderLink, type Wanted } from './decoder.js';

type Action = 'write' | 'end' | 'time' | 'check' | 'close';

/** `of` is the URL of the ffmpeg process's output, which identifies it. */
export type DecoderRequest =
  | ({ readonly action: 'start'; readonly threads: number; readonly isStrict: boolean } & Size)
  | { readonly action: Action; readonly of: string };

export interface DecoderResponse {
  /** The timestamp of the next picture. */
  readonly milliseconds?: number;
  /** ffmpeg's error message, in strict mode only. */
  readonly errorText?: string;
}

/** Each thread delays the output by a frame, and uses memory. */
const MAX_THREADS = { live: 4, file: 8 };
/** Packets in flight beyond reordering and threads: one in ffmpeg's parser, and a few to keep it busy. */
const MORE_IN_FLIGHT = 3;
/** Backpressure for files: reading pauses while this many pictures wait. Live streams never pause. */
const MAX_WAITING = 1;
/** After this long, ffmpeg may have dropped a frame, so the limit on packets in flight is doubled. */
const TIMEOUT_MS = 500;
const MAX_DOUBLINGS = 6;
/** A bad remux can leave timestamps out of presentation order. */
const MAX_DISORDER_MS = 2000;
/** The first packet's timestamp, so that none is negative. */
const FIRST_MS = 100000;
/** A NAL unit never has three zeros in a row, and its length adds at most three. Slices rarely repeat other bytes. */
const MAX_RUN = { zeros: 7, others: 63 };
const MAX_HEADER_CHARACTERS = 256;
const VIDEO_TRACK = 1;
const MILLISECOND = 1e6;

const headerFor = ({ width, height }: Sequence) =>
  streamHeader(MILLISECOND, [
    unsignedElement(ID.trackType, VIDEO_TRACK),
    element(ID.codecId, asciiBytes('V_MPEGH/ISO/HEVC')),
    masterElement(ID.video, [unsignedElement(ID.pixelWidth, width), unsignedElement(ID.pixelHeight, height)]),
  ]);

const formatOf = ({ width, height, depth, chroma }: RawFormat) => [width, height, depth, chroma].join();

function hasRun(data: Uint8Array, longest: number, of?: number): boolean {
  for (let at = 1, run = 1; at < data.length; at++) {
    run = data[at] === data[at - 1] ? run + 1 : 1;
    if (run > longest && data[at] === (of ?? data[at])) return true;
  }
  return false;
}

/** A lost or erased sector reads as one repeated byte, which ffmpeg often decodes without an error. */
function hasHole(packet: Uint8Array, units: Uint8Array[], { lengthBytes }: Bitstream): boolean {
  // Between start codes, zeros may be padding.
  if ((lengthBytes > 0 ? [packet] : units).some((data) => hasRun(data, MAX_RUN.zeros, 0))) return true;
  return units.some((unit) => isHevcSlice(unit) && hasRun(unit, MAX_RUN.others));
}

interface Stream {
  readonly bitstream: Bitstream;
  readonly sequence: Sequence;
  readonly maxInFlight: number;
  readonly isStrict: boolean;
}

type Call = (action: Action, bytes?: Uint8Array<ArrayBuffer>) => Promise<DecoderResponse | undefined>;

class PipedDecoder implements Decoder {
  readonly output: Decoded[] = [];
  /** Maps piped timestamps to ids, for packets whose pictures are still expected. */
  private readonly inFlight = new Map<number, number>();
  private firstId: number | undefined;
  private latest = -1;
  private doublings = 0;
  private isClosed = false;
  private failure: Error | undefined;
  private isDone = false;
  private readonly progress = new Condition();
  private readonly demand = new Condition();

  constructor(
    private readonly call: Call,
    private readonly frames: StreamReader,
    private readonly stream: Stream,
    private readonly wanted: Wanted,
  ) {
    this.send('write', joinBytes(headerFor(stream.sequence)));
    this.receive().catch((error: Error) => this.fail(error));
  }

  private get pendingCount(): number {
    return [...this.inFlight.keys()].filter((time) => time > this.latest).length;
  }

  private get isFull(): boolean {
    return this.stream.isStrict && !this.isClosed && this.output.length >= MAX_WAITING;
  }

  private fail(error: Error): void {
    this.failure ??= error;
    this.progress.notify();
  }

  private async receive(): Promise<void> {
    const { frames, stream } = this;
    const pictures = pictureReader(stream.sequence, false);
    const header = await frames.line(MAX_HEADER_CHARACTERS);
    if (header && formatOf(parseY4mHeader(header)) !== formatOf(stream.sequence))
      throw new InputError(
        'ffmpeg-failed',
        "ffmpeg returned frames in a different format from the stream's. Use --decoder builtin.",
      );
    for (let picture; (await frames.line(MAX_HEADER_CHARACTERS)) && (picture = await pictures.read(frames));) {
      const { milliseconds, errorText } = (await this.call('time')) ?? {};
      // ffmpeg logs an error before it outputs the affected picture, or any that references it.
      if (errorText) throw new SuspectDataError(errorText);
      if (milliseconds === undefined) break;
      this.latest = milliseconds;
      // ffmpeg raises a timestamp that would go backwards to the previous one.
      const own = Math.max(...[...this.inFlight.keys()].filter((time) => time <= this.latest));
      const id = this.inFlight.get(own);
      this.inFlight.delete(own);
      for (const time of this.inFlight.keys()) if (time < this.latest - MAX_DISORDER_MS) this.inFlight.delete(time);
      const sequence = id === undefined || this.isClosed ? undefined : this.wanted(id);
      if (id !== undefined && sequence)
        this.output.push({ id, picture: { ...picture, interlaced: Boolean(sequence.interlaced) } });
      else recycle(picture.samples.buffer);
      this.doublings = 0;
      this.progress.notify();
      while (this.isFull) await this.demand.wait();
    }
    if (this.isClosed) return;
    const { errorText } = (await this.call('check')) ?? {};
    if (errorText) throw new SuspectDataError(errorText);
    this.isDone = true;
    this.progress.notify();
  }

  private send(action: 'write' | 'end', bytes?: Uint8Array<ArrayBuffer>): void {
    this.call(action, bytes).catch((error: Error) => this.fail(error));
  }

  async decode({ data, id }: Parameters<Decoder['decode']>[0]): Promise<void> {
    const { bitstream, maxInFlight, isStrict } = this.stream;
    const units = bitstream.units(data);
    if (isStrict && hasHole(data, units, bitstream)) throw new SuspectDataError();
    const nals = [...(this.firstId === undefined ? bitstream.headers : []), ...units].filter(isForDecoder);
    if (nals.length === 0) return;
    let time = Math.max(FIRST_MS + Math.round((id - (this.firstId ??= id)) / 1000), 0);
    while (this.inFlight.has(time)) time++;
    this.inFlight.set(time, id);
    this.send('write', joinBytes(clusterOf(time, [timedBlock(joinNals(nals, 0), 1)])));

    this.demand.notify();
    while (!this.failure && !this.isFull && this.pendingCount > maxInFlight * 2 ** this.doublings) {
      // Starting ffmpeg can take a while.
      const hasAnswered = await this.progress.wait(this.latest < 0 ? 10 * TIMEOUT_MS : TIMEOUT_MS);
      if (!hasAnswered && this.doublings++ >= MAX_DOUBLINGS)
        this.fail(new InputError('ffmpeg-failed', 'ffmpeg returned no frames. Try --decoder builtin.'));
    }
    if (this.failure) throw this.failure;
  }

  async flush(): Promise<boolean> {
    this.send('end');
    this.demand.notify();
    await this.progress.until(() => this.failure || this.isFull || this.isDone);
    if (this.failure) throw this.failure;
    return !this.isDone;
  }

  close(): void {
    this.isClosed = true;
    this.demand.notify();
    // This ends ffmpeg's output, which releases the connection.
    this.call('close').catch(() => {});
  }
}

export async function createPipedDecoder(
  { url, isStrict }: PacketDecoderLink,
  bitstream: Bitstream,
  sequence: Sequence,
  wanted: Wanted,
): Promise<Decoder> {
  const { width, height, reordered = 0 } = sequence;
  const threads = Math.min(Math.ceil(poolSize() / 2), MAX_THREADS[isStrict ? 'file' : 'live']);
  const channel = new Channel(url);
  const ask = (question: DecoderRequest, bytes?: Uint8Array<ArrayBuffer>) => channel.ask(question, bytes);
  const output = (await ask({ action: 'start', width, height, threads, isStrict })) as ServedFile;
  const call: Call = (action, bytes) =>
    ask({ action, of: output.url }, bytes).finally(() => action === 'close' && channel.close()) as ReturnType<Call>;
  const frames = new StreamReader(await bytesOf(output).stream(0, Infinity));
  const stream = { bitstream, sequence, isStrict, maxInFlight: reordered + threads + MORE_IN_FLIGHT };
  return new PipedDecoder(call, frames, stream, wanted);
}
