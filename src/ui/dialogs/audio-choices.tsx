import { tracksIn } from '../../conversion/option-types.js';
import { OPTIONS, type Options } from '../../conversion/options.js';
import type { VideoContainer } from '../../export/job.js';
import { audioTracksOf } from '../../export/plan/dispositions.js';
import { joinsIn } from '../../export/plan/joined-audio.js';
import { hasLocation } from '../../export/plan/tags.js';
import type { ClipInfo } from '../../media/clip/clip.js';
import { describeTrack, trackTitle } from '../../media/metadata/inventory.js';
import { Check, Select, optionChoices } from '../controls.js';
import { audioFits, type DialogOptions } from './video-choices.js';

interface Props {
  readonly info: ClipInfo;
  readonly container: VideoContainer;
  readonly options: Options;
  readonly onChange: (changes: DialogOptions) => void;
}

export function AudioSelects({ info, container, options: { audio = 'auto', audioChannels }, onChange }: Props) {
  if (container === 'y4m' || info.audio.length === 0) return null;
  const choices = OPTIONS.audio.choices.filter((choice) => audioFits(choice, container));
  const canMix = audio !== 'copy' && audio !== 'none' && info.audio.some(({ channels }) => channels !== 2);
  return (
    <>
      <Select
        label={OPTIONS.audio.label}
        value={audio}
        choices={optionChoices('audio', choices)}
        onChange={(value) => onChange({ audio: value })}
      />
      {canMix && (
        <Select
          label={OPTIONS.audioChannels.label}
          value={audioChannels ?? 'keep'}
          choices={optionChoices('audioChannels', OPTIONS.audioChannels.choices)}
          onChange={(value) => onChange({ audioChannels: value })}
        />
      )}
    </>
  );
}

export function TrackChecks({ info, container, options, onChange }: Props) {
  const tracks = audioTracksOf(info);
  if (container === 'y4m' || tracks.length < 2 || options.audio === 'none') return null;
  const chosen = options.audioTracks?.flatMap(tracksIn) ?? tracks.map(({ number }) => number);
  const joins = options.audio === 'copy' ? [] : joinsIn(info).map((join) => join.tracks.map(({ number }) => number));
  const isJoining = options.audioTracks?.some((entry) => tracksIn(entry).length > 1) ?? options.preset !== undefined;
  /** A join needs all of its tracks. */
  const choose = (kept: number[], withJoins: boolean) => {
    const whole = withJoins ? joins.filter((join) => join.every((number) => kept.includes(number))) : [];
    const entries = kept.map((number) => whole.find((join) => join.includes(number))?.join('+') ?? number);
    onChange({ audioTracks: [...new Set(entries)] });
  };
  const toggled = (wanted: number, isOn: boolean) =>
    tracks.map(({ number }) => number).filter((number) => (number === wanted ? isOn : chosen.includes(number)));
  return (
    <>
      {tracks.map((track) => (
        <Check
          key={track.number}
          label={`${trackTitle(track)}: ${describeTrack(track, info.inventory)}`}
          checked={chosen.includes(track.number)}
          onChange={(isOn) => choose(toggled(track.number, isOn), isJoining)}
        />
      ))}
      {joins.length > 0 && (
        <Check
          label={`Join mono tracks (${joins.map((join) => join.join('+')).join(', ')})`}
          checked={isJoining}
          onChange={(isOn) => choose(chosen, isOn)}
        />
      )}
    </>
  );
}

export function LocationCheck({ info, container, options, onChange, isForAll }: Props & { isForAll: boolean }) {
  const { inventory, details } = info;
  const isGeotagged =
    hasLocation(inventory.tags, details.storedTags) ||
    inventory.tracks.some(({ tags }, i) => hasLocation(tags, details.tracks[i]?.storedTags));
  if (container === 'y4m' || !(isGeotagged || isForAll)) return null;
  return (
    <Check
      label={OPTIONS.keepLocation.label}
      checked={options.keepLocation ?? false}
      onChange={(keepLocation) => onChange({ keepLocation })}
    />
  );
}
