// A file's metadata, chapters and subtitles, as external tools read them.
import { ffmpeg, ffprobe } from './ffmpeg.js';

/** The file's tags and the video track's, with lower-case names. */
export function tagsOf(path) {
  const { format, streams } = ffprobe(path);
  const all = Object.entries({ ...streams[0].tags, ...format.tags });
  return Object.fromEntries(all.map(([name, value]) => [name.toLowerCase(), value]));
}

/** From ffprobe's answer. */
export const chaptersOf = ({ chapters }) => chapters.map((one) => [one.tags.title, +one.start_time, +one.end_time]);

/** A text track's cues, each as its start and end in seconds, and its words. */
export function cuesOf(path, track) {
  const text = String(ffmpeg`-copyts -i ${path} -map ${`0:s:${track}`} -f srt -`);
  return [...text.matchAll(/:(\d\d),(\d+) --> .*:(\d\d),(\d+)\r?\n(.*)/g)].map(([, s, ms, endS, endMs, words]) => [
    Number(`${s}.${ms}`),
    Number(`${endS}.${endMs}`),
    words.replace(/<\/?font.*?>/g, ''),
  ]);
}

export function topBoxes(file) {
  const types = [];
  for (let at = 0, size; at < file.length; at += size === 1 ? Number(file.readBigUInt64BE(at + 8)) : size) {
    size = file.readUInt32BE(at);
    types.push(file.toString('latin1', at + 4, at + 8));
  }
  return types;
}
