import { InputError } from '../../errors.js';
import { SAME_TIME, type Frame, type FrameRequest } from '../clip/clip.js';
import type { LocalClip } from '../clip/local-clip.js';
import { evenFrames, singleTrackInfo } from '../clip/single-track-clip.js';
import { incomplete } from '../checks/input-errors.js';
import { limitExceeded } from '../checks/limits.js';
import type { Bytes } from '../io/source.js';
import { pictureReader } from './raw-pictures.js';
import { StreamReader } from './stream-reader.js';
import { parseY4mHeader } from './y4m-header.js';

const MAX_HEADER_CHARACTERS = 4096;
const isFrameLine = (line: string) => /^FRAME( .*)?\n$/.test(line);

/** `pipe` is the open reader, if the input is a pipe. */
export async function openY4m(bytes: Bytes, name: string, pipe?: StreamReader): Promise<LocalClip> {
  const isPipe = pipe !== undefined;
  const headerReader = pipe ?? new StreamReader(await bytes.stream(0, 2 * MAX_HEADER_CHARACTERS));
  const line = await headerReader.line(MAX_HEADER_CHARACTERS);
  if (line.length === MAX_HEADER_CHARACTERS)
    throw limitExceeded(
      `The Y4M header is longer than the limit of ${MAX_HEADER_CHARACTERS} bytes. Write the file again.`,
    );
  const header = parseY4mHeader(line);
  const pictures = pictureReader(
    { ...header, chroma: header.monochrome ? '400' : header.chroma },
    header.fieldOrder !== null,
  );
  const firstMarker = await headerReader.line(MAX_HEADER_CHARACTERS);
  const frameBytes = firstMarker.length + pictures.bytes;
  const exactCount = (bytes.size - line.length) / frameBytes;
  if (!isFrameLine(firstMarker) || exactCount < 1) throw incomplete('it ends before its first frame is complete');
  const step = header.frameRate[1] / header.frameRate[0];

  let isFinished = false;
  const finish = () => {
    isFinished = true;
    headerReader.close();
  };

  async function* frames({ from, until = Infinity }: FrameRequest): AsyncGenerator<Frame> {
    const first = Math.max(Math.min(Math.floor((from + SAME_TIME) / step), Math.floor(exactCount) - 1), 0);
    const stream = isPipe
      ? headerReader
      : new StreamReader(await bytes.stream(line.length + first * frameBytes, bytes.size));
    try {
      for (let index = isPipe ? 0 : first; index * step < until - SAME_TIME; index++) {
        const marker = isPipe && index === 0 ? firstMarker : await stream.line(MAX_HEADER_CHARACTERS);
        if (isFinished || marker === '' || (!isPipe && index + 1 > exactCount)) return;
        // Seeking in a file requires every frame to have the same length.
        if (!isFrameLine(marker) || (!isPipe && marker.length !== firstMarker.length)) {
          throw new InputError(
            'input-damaged',
            `Y4M frame ${index} is not at the expected position. The data is damaged, or its size or format changes. Write it again.`,
          );
        }
        const picture = await pictures.read(stream);
        if (isFinished) return;
        if (!picture)
          throw new InputError(
            'input-incomplete',
            `The Y4M input is cut off in frame ${index}. Check the program that wrote it.`,
          );
        if (index >= first) yield { time: index * step, duration: step, tags: header.tags, damaged: false, picture };
      }
    } finally {
      stream.close();
    }
  }

  const info = singleTrackInfo({
    ...header,
    name,
    container: 'y4m',
    codec: 'rawvideo',
    duration: isPipe ? null : Math.floor(exactCount) * step,
    timescale: header.frameRate[0],
    indexed: !isPipe,
    cutOff: !isPipe && !Number.isInteger(exactCount),
  });
  return {
    info,
    audioTracks: [],
    frames,
    ...(isPipe
      ? { timeline: async () => null, list: null, live: { finish } }
      : evenFrames(Math.ceil(exactCount), step)),
    close: () => headerReader.close(),
  };
}
