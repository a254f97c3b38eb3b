// Reports what an input turned out to hold beyond its inventory, and so beyond any plan.
import { uniqueWarnings, warning, type Diagnostic } from '../../errors.js';
import { label, plural } from '../../wording.js';
import { tracksOf, type Container, type ContainerTrack } from '../containers/container.js';
import type { Programme } from '../metadata/inventory.js';

export const VIDEO_REPLACED = warning(
  'joined-file-ignored',
  'Part of the input has its video in another codec, which is read as a separate track. That part is left out, with its audio. To convert it, choose the track in the Clip panel, or use --video-track on a file.',
);

export function lateTrackWarning({ kind, codec, language }: ContainerTrack['info']): Diagnostic {
  const track = `${kind} track (${[label(codec), language].filter(Boolean).join(', ')})`;
  const message = `A new ${track} appears partway through the stream, and is left out. To keep it, save the stream as a file, and convert that.`;
  return warning(kind === 'audio' ? 'audio-track-added' : 'packets-ignored', message);
}

/** `listed` is the number of tracks in the inventory. */
export function unlistedWarnings(container: Container, listed: number, programme?: Programme): Diagnostic[] {
  const late = container.tracks
    .slice(listed)
    .filter((track) => tracksOf(container, track.info.kind, programme).includes(track));
  const strays = (container.strays?.list() ?? []).map(({ id, packets, isCapped }) => {
    const count = `${isCapped ? 'At least ' : ''}${plural(packets, 'packet')}`;
    const message = `${count} with the track ID ${id} are left out, because the input does not declare that track. Keep the source if you need them.`;
    return warning('packets-ignored', message);
  });
  const corrupt = container.strays?.corrupt.size;
  const lost = `The file is damaged: ${plural(corrupt ?? 0, 'block')} of audio could not be unpacked, and the output is silent there.`;
  return uniqueWarnings([
    ...late.map(({ info }) => lateTrackWarning(info)),
    ...strays,
    corrupt && warning('audio-missing', lost),
  ]);
}
