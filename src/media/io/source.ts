import { InputError, diagnosticOf, isNamed, messageOf } from '../../errors.js';
import type { TrackChoice } from '../clip/clip.js';
import type { Versions } from '../streams/versions.js';
import { SPOOL_CHUNK_BYTES, Spool, errorIn } from './spool.js';

export type ClipSource = File | ServedFile | UrlSource | RelayedFrames;

export interface UrlSource extends Pick<ServedFile, 'packetDecoderUrl'>, Pick<TrackChoice, 'startPoint'> {
  /** For display: unlike `address`, it has no password or token. */
  readonly name: string;
  readonly address: string;
  /** The command line's endpoint for fetching on the page's behalf. */
  readonly relayUrl?: string;
  /** Filled in by opening the source, so that a worker that opens it again must find the same content. */
  versions?: Versions;
}

/** Frames that the page sends to a worker. They can be opened only once. */
export interface RelayedFrames {
  readonly name: string;
  readonly port: MessagePort;
}

/** A file that the command line serves. */
export interface ServedFile {
  readonly name: string;
  readonly url: string;
  /** Null for a pipe, which can be read only once, from its start. */
  readonly size: number | null;
  /** The system decoder's endpoint, if there is one. */
  readonly decoderUrl?: string;
  /** The system decoder's endpoint for individual HEVC packets, if there is one. */
  readonly packetDecoderUrl?: string;
}

export interface Bytes {
  /** Infinity for a pipe, which can only be streamed. */
  readonly size: number;
  /** The result is short only at the end of the file. */
  read(start: number, end: number): Promise<Uint8Array<ArrayBuffer>>;
  /** A chunk is valid only until the next is read. */
  stream(start: number, end: number): Promise<ReadableStream<Uint8Array>>;
}

/** A file is streamed in pieces, so that a change is noticed, and a dropped connection loses only one piece. */
const PIECE_BYTES = 8 << 20;

export const fileChanged = (name = 'The file'): InputError =>
  new InputError(
    'input-changed',
    `${name} was changed, moved or deleted after it was opened. Wait until nothing is writing to it, and open it again.`,
  );

export function unreadable(error: unknown): Error {
  if (diagnosticOf(error).code === 'input-changed') return error as Error;
  // A browser refuses to read a File that differs from the one that was chosen.
  if (isNamed(error, 'NotReadableError', 'NotFoundError')) return fileChanged();
  return new InputError(
    'input-unreadable',
    `The file cannot be read (${messageOf(error)}). If it was moved or changed, open it again.`,
  );
}

export function bytesFrom(size: number, read: Bytes['read']): Bytes {
  return {
    size,
    read,
    async stream(start, end) {
      const pull = async (controller: ReadableStreamDefaultController<Uint8Array>) => {
        const piece = await read(start, Math.min(start + PIECE_BYTES, end));
        start += piece.length;
        if (piece.length > 0) controller.enqueue(piece);
        else controller.close();
      };
      return new ReadableStream({ pull });
    },
  };
}

export function bytesOf(source: Blob | ServedFile): Bytes {
  const size = source.size ?? Infinity;
  const slice = async (start: number, end: number): Promise<Blob | Response> => {
    if (source instanceof Blob) return source.slice(start, end);
    if (start >= Math.min(end, size)) return new Blob([]);
    const range = source.size === null ? '' : `?start=${start}&end=${Math.min(end, size)}`;
    const response = await fetch(source.url + range, { cache: 'no-store' });
    if (!response.ok) throw await errorIn(response);
    return response;
  };
  const guarded = <T>(work: Promise<T>) => work.catch((error) => Promise.reject(unreadable(error)));
  const read = async (start: number, end: number) => {
    const data = await guarded(slice(start, end).then(async (part) => new Uint8Array(await part.arrayBuffer())));
    if (size < Infinity && data.length < Math.min(end, size) - start) throw fileChanged();
    return data;
  };
  if (source instanceof Blob) return bytesFrom(size, read);
  return {
    size,
    read,
    async stream(start, end) {
      const spool = end >= size && end - start > SPOOL_CHUNK_BYTES ? await Spool.open(source.url) : null;
      if (spool) return spool.stream(start);
      const part = await guarded(slice(start, end));
      return part instanceof Blob ? part.stream() : part.body!;
    },
  };
}
