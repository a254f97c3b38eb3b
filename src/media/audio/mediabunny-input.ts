// The only place where Mediabunny reads input. It gets a single-track remux, because another track or a tag can make it
// fail, and because without cues it seeks by reading from the start.
import { CustomSource, Input, LogLevel, Logging, MATROSKA, MP4, MPEG_TS, QTFF, ReadableStreamSource } from 'mediabunny';
import type { AudioFile } from '../containers/container.js';

// nitshift reports these problems itself.
Logging.level = LogLevel.Silent;

/** A streamed track is never read far backwards. */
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
  // Errors that matter also reject the read that caused them.
  const handleUnhandledError = () => {};
  const source =
    'chunks' in file
      ? new ReadableStreamSource(streamOf(file.chunks), { maxCacheSize: STREAM_CACHE_BYTES, handleUnhandledError })
      : new CustomSource({ getSize: () => file.size, read: file.read, handleUnhandledError });
  return new Input({ source, formats: [MP4, QTFF, MATROSKA, MPEG_TS] });
}
