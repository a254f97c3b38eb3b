// Converts text subtitles. ffmpeg converts through ASS without escaping, so it loses text that looks like markup.
import type { Cue } from '../../media/containers/container.js';
import type { LoadedSubtitles } from '../workarounds/amending.js';
import { SUBRIP, WEBVTT } from './markup.js';
import { TIMED_TEXT } from './timed-text.js';

const FORMATS = { subrip: SUBRIP, webvtt: WEBVTT, mov_text: TIMED_TEXT };

/** Takes the track as the remuxer extracted it, and returns it in the output's format. */
export function convertSubtitles(track: LoadedSubtitles): LoadedSubtitles {
  const from = Object.values(FORMATS).find(({ codecId }) => codecId === track.codecId);
  const to = track.convertTo && FORMATS[track.convertTo];
  if (!from || !to || from === to) return track;
  // ffmpeg leaves the hard spaces of ASS in the text that it converts.
  const hasHardSpaces = ['ass', 'eia_608'].includes(track.info.codec);
  const cues = async function* (): AsyncGenerator<Cue> {
    for await (const cue of track.cues()) {
      const spans = from
        .read(cue.data, track.header)
        .map((span) => (hasHardSpaces ? { ...span, text: span.text.replaceAll('\\h', '\xa0') } : span));
      if (spans.length > 0) yield { ...cue, data: to.write(spans) };
    }
  };
  return { ...track, codecId: to.codecId, header: to.header, cues };
}
