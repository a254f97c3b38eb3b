// The channel layout of a track that is encoded.
import { defaultSpeakers, speakersIn, type Speaker } from '../../media/audio/speakers.js';
import type { PlanContext } from './dispositions.js';

export type AudioTarget = 'aac' | 'opus' | 'pcm';

/** The layouts that each encoder signals correctly, given only a channel count. */
const LAYOUTS: Record<AudioTarget, Speaker[][]> = {
  aac: [speakersIn('L R C Cs'), ...[5, 6, 8].map((count) => defaultSpeakers(count)!)],
  opus: [3, 4, 5, 6, 7, 8].map((count) => defaultSpeakers(count)!),
  pcm: [6, 8].map((count) => defaultSpeakers(count)!),
};

const layoutWith = (layouts: Speaker[][], speakers: readonly Speaker[]) =>
  layouts.find((layout) => speakers.every((speaker) => layout.includes(speaker)));

/** Matroska stores no layout for PCM, so the channels must be in the default order. */
export function defaultOrderOf(speakers: readonly Speaker[]): readonly Speaker[] {
  const layout = layoutWith(LAYOUTS.pcm, speakers);
  return layout?.length === speakers.length ? layout : speakers;
}

export const STEREO = speakersIn('L R');

/** An explicit `--audio copy` overrides a preset's stereo. */
export const needsMixing = (channels: number | undefined, { options }: PlanContext) =>
  options.audioChannels === 'stereo' && options.audio !== 'copy' && channels !== STEREO.length;

const assumedLayout = (from: readonly Speaker[]) => `It has no channel layout, so ${from.join(' ')} is assumed.`;

function inStereo(stated: Speaker[] | null, channels: number) {
  const from = stated ?? defaultSpeakers(channels);
  if (!from) return { speakers: null };
  const caveats = [
    channels > 2 && !stated && assumedLayout(from),
    channels > 2 && `It is downmixed to stereo${from.includes('LFE') ? ', without the LFE channel' : ''}.`,
  ];
  return { speakers: { from, to: STEREO, keepsHeadroom: true }, caveat: caveats.filter(Boolean).join(' ') };
}

export function planLayout(target: AudioTarget, stated: Speaker[] | null, channels: number, context: PlanContext) {
  const { container } = context;
  if (needsMixing(channels, context)) return inStereo(stated, channels);
  if (target === 'pcm')
    return { speakers: stated && { from: stated, to: container === 'mkv' ? defaultOrderOf(stated) : stated } };
  const from = (channels > 2 ? stated : null) ?? defaultSpeakers(channels);
  if (!from) return { speakers: null };
  const fitting = channels > 2 ? layoutWith(LAYOUTS[target], from) : from;
  const to = fitting ?? LAYOUTS[target].at(-1)!;
  const caveats = [
    channels > 2 && !stated && assumedLayout(from),
    !fitting && `Its channels are mixed into ${to.join(' ')}.`,
    fitting && to.length > from.length && `Silent channels are added to make ${to.join(' ')}.`,
  ];
  return { speakers: { from, to }, caveat: caveats.filter(Boolean).join(' ') };
}
