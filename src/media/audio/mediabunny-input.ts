// The one place where Mediabunny reads. It is given a file with one track, since it can be stopped by any of the others,
// or by a tag, and since it finds a time in a file without cues only by reading up to it.
import { CustomSource, Input, LogLevel, Logging, MATROSKA, MP4, MPEG_TS, QTFF, ReadableStreamSource } from 'mediabunny';
import type { AudioFile } from '../containers/container.js';

// What it would log, we tell the user ourselves.
Logging.level = LogLevel.Silent;

/** A track that is read forwards is never read far back. */
const STREAM_CACHE_BYTES = 16 << 20;

function streamOf(chunks: AsyncGenerator<Uint8Array>): ReadableStream<Uint8Array> {
  const pull = async (controller: ReadableStreamDefaultController<Uint8Array>) => {
    const next = await chunks.next();
    if (next.done) controller.close();
    else controller.enqueue(next.value);
  };
  return new ReadableStream({ pull, cancel: async () => void (await chunks.return(undefined)) }, { highWaterMark: 0 });
}

export function createInput(file: AudioFile): Input {
  // Errors that matter come back through the reads that meet them.
  const handleUnhandledError = () => {};
  const source =
    'chunks' in file
      ? new ReadableStreamSource(streamOf(file.chunks), { maxCacheSize: STREAM_CACHE_BYTES, handleUnhandledError })
      : new CustomSource({ getSize: () => file.size, read: file.read, handleUnhandledError });
  return new Input({ source, formats: [MP4, QTFF, MATROSKA, MPEG_TS] });
}
