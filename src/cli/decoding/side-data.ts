// Finds the captions and dynamic metadata in a track that only ffmpeg can read, so that their loss can be reported.
import { asciiBytes } from '../../bytes/bytes.js';
import { nalUnit } from '../../bytes/bit-writer.js';
import { twoDigits } from '../../media/bitstream/facts.js';
import { RPU_NAL_START } from '../../media/bitstream/rpu-carriage.js';
import { SIDE_DATA, SIDE_DATA_KINDS, type SideDataKind } from '../../media/bitstream/side-data.js';
import { runFfmpeg, type FfmpegArguments } from '../ffmpeg.js';

/** The unit types that hold side data: user data, SEI, Dolby Vision's RPU and metadata OBUs. */
const UNIT_TYPES: Partial<Record<string, string>> = { mpeg2video: '178', h264: '6', hevc: '39|62', av1: '5' };

const mpeg2UserData = (...start: number[]) => [0, 0, 1, 0xb2, ...start];
const OTHER_MARKERS: Partial<Record<SideDataKind, number[][]>> = {
  // ATSC A/53, DVD and SCTE 20.
  captions: [
    mpeg2UserData(...asciiBytes('GA94'), 3),
    mpeg2UserData(...asciiBytes('CC'), 1, 0xf8),
    mpeg2UserData(3, 0x01),
    mpeg2UserData(3, 0x81),
  ],
  dolbyVision: [[0, 0, 1, ...RPU_NAL_START]],
};
const escaped = (bytes: Iterable<number>) => [...bytes].map((byte) => `\\x${twoDigits(byte, 16)}`).join('');
/** The type of registered user data, and in an SEI its size. */
const USER_DATA = String.raw`\x04(?:\xff{0,8}[^\xff])?`;
const MARKERS = SIDE_DATA_KINDS.map((kind) => {
  const registered = SIDE_DATA[kind].prefixes.map((prefix) => USER_DATA + escaped(nalUnit([], prefix)));
  return { kind, pattern: new RegExp([...registered, ...(OTHER_MARKERS[kind] ?? []).map(escaped)].join('|')) };
});
/** Longer than any marker. */
const OVERLAP_BYTES = 32;

/** Reads the whole track without decoding it. ffmpeg removes the slices, in which a marker could occur by chance. */
export async function scanSideData(
  ffmpeg: string,
  input: FfmpegArguments,
  { index, codec_name: codec = '' }: { index: number; codec_name?: string },
): Promise<SideDataKind[]> {
  const types = UNIT_TYPES[codec];
  if (!types) return [];
  const output = ['-c', 'copy', '-bsf:v', `filter_units=pass_types=${types}`, '-f', 'data', 'pipe:1'];
  const run = runFfmpeg(ffmpeg, ['-nostdin', ...input, '-map', `0:${index}`, ...output]);
  const found = new Set<SideDataKind>();
  let data = '';
  for await (const chunk of run.stdout) {
    data = data.slice(-OVERLAP_BYTES) + (chunk as Buffer).toString('latin1');
    for (const { kind, pattern } of MARKERS) if (pattern.test(data)) found.add(kind);
  }
  await run.ended;
  return [...found];
}
