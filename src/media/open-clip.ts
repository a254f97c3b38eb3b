import { InputError, loaded } from '../errors.js';
import type { TrackChoice } from './clip.js';
import type { LocalClip } from './local-clip.js';
import { Y4M_MAGIC } from './containers/y4m-header.js';
import { openY4m } from './containers/y4m.js';
import { noSuchProgramme, noSuchTrack } from './refusals.js';
import { ascii, bytesOf, type Bytes, type ClipSource } from './source.js';

async function lonePicture(
  opening: Promise<LocalClip>,
  { videoTrack = 1, programme }: TrackChoice,
): Promise<LocalClip> {
  const clip = await opening;
  if (videoTrack === 1 && programme === undefined) return clip;
  clip.close();
  throw programme === undefined ? noSuchTrack(videoTrack, 1) : noSuchProgramme(programme, []);
}

/** Opens a clip in this thread. Its kind is told from its first bytes, never from its name. */
export async function openBytes(bytes: Bytes, name: string, choice: TrackChoice = {}): Promise<LocalClip> {
  if (bytes.size === Infinity) return lonePicture(openY4m(bytes, name), choice);
  if (bytes.size === 0)
    throw new InputError('The file is empty. Wait for its copy or download to finish, or get it again.');
  const head = await bytes.read(0, 2048);
  if (ascii(head, 0, Y4M_MAGIC.length) === Y4M_MAGIC) return lonePicture(openY4m(bytes, name), choice);
  if (ascii(head, 0, 4) === '\x89PNG')
    return lonePicture((await loaded(import('./containers/png.js'))).openPng(bytes, name), choice);
  return (await loaded(import('./demuxed-clip.js'))).openDemuxed(bytes, name, choice);
}

export const openClip = (source: ClipSource, choice?: TrackChoice): Promise<LocalClip> =>
  openBytes(bytesOf(source), source.name, choice);
