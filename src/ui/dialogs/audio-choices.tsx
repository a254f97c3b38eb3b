// What the video dialog asks about all that is not the picture.
import { OPTIONS, type Options } from '../../conversion/options.js';
import type { VideoContainer } from '../../export/job.js';
import { audioTracksOf } from '../../export/plan/contents.js';
import { AUDIO_HOLDERS } from '../../export/plan/formats.js';
import { hasLocation } from '../../export/plan/tags.js';
import type { ClipInfo } from '../../media/clip.js';
import { describeTrack, trackTitle } from '../../media/inventory.js';
import { Check, Select } from '../controls.js';

/** They are asked anew each time, so that no location goes out by an old choice. */
export type Keeping = Pick<Options, 'audio' | 'audioTracks' | 'keepLocation'>;

const NAMES = { auto: 'auto', copy: 'copy', aac: 'AAC', opus: 'Opus', pcm: 'PCM', none: 'none' };

const choicesFor = (container: VideoContainer) =>
  OPTIONS.audio.choices!.filter((choice) => AUDIO_HOLDERS[choice]?.includes(container) ?? true);

/** A choice that was made for another container gives way. */
export const keepingFor = (container: VideoContainer, keeping: Keeping): Keeping => ({
  ...keeping,
  audio: choicesFor(container).find((choice) => choice === keeping.audio),
});

interface Props {
  readonly info: ClipInfo;
  readonly container: VideoContainer;
  readonly keeping: Keeping;
  readonly onChange: (keeping: Keeping) => void;
}

export function AudioSelect({ info, container, keeping, onChange }: Props) {
  if (container === 'y4m' || info.audio.length === 0) return null;
  return (
    <Select
      label={OPTIONS.audio.label}
      value={keeping.audio ?? 'auto'}
      choices={choicesFor(container).map((choice) => [choice, NAMES[choice]] as const)}
      onChange={(audio) => onChange({ ...keeping, audio })}
    />
  );
}

export function KeepingChecks({ info, container, keeping, onChange }: Props) {
  if (container === 'y4m') return null;
  const { inventory, details } = info;
  const tracks = audioTracksOf(info);
  const chosen = keeping.audioTracks ?? tracks.map(({ number }) => number);
  const tick = (wanted: number, isOn: boolean) =>
    tracks.map(({ number }) => number).filter((number) => (number === wanted ? isOn : chosen.includes(number)));
  const isPlaced =
    hasLocation(inventory.tags, details.storedTags) ||
    inventory.tracks.some(({ tags }, i) => hasLocation(tags, details.tracks[i]?.storedTags));
  return (
    <>
      {(tracks.length > 1 && keeping.audio !== 'none' ? tracks : []).map((track) => (
        <Check
          key={track.number}
          label={`${trackTitle(track)}: ${describeTrack(track, inventory)}`}
          checked={chosen.includes(track.number)}
          onChange={(isOn) => onChange({ ...keeping, audioTracks: tick(track.number, isOn) })}
        />
      ))}
      {isPlaced && (
        <Check
          label={OPTIONS.keepLocation.label}
          checked={keeping.keepLocation ?? false}
          onChange={(keepLocation) => onChange({ ...keeping, keepLocation })}
        />
      )}
    </>
  );
}
