import { computed } from '@preact/signals';
import { QuestionError, resolveConversion } from '../../conversion/conversion.js';
import { OPTIONS } from '../../conversion/options.js';
import { droppedMetadata } from '../../export/plan/losses.js';
import { describeTrack, inventoryRows } from '../../media/metadata/inventory.js';
import { formatNits, formatSize, label } from '../../wording.js';
import { Figures, WarningList, OptionSelect, Select } from '../controls.js';
import { chooseFile } from '../header.js';
import { valueLabel } from '../option-labels.js';
import { setOption } from '../state/choices.js';
import { clip, conversion, facts, frame, isLive, isSetByDolbyVision, options, overrides } from '../state/clip.js';
import { compareWith } from '../state/comparing.js';
import { compared, stopComparing } from '../state/comparison.js';
import { openCamera } from '../state/live.js';
import { clipWarnings, strayClipping, frameWarnings } from '../state/warnings.js';
import { listedFiles, openingName, reopenClip } from '../state/opening.js';

const TAG_OPTIONS = {
  from: 'transfer',
  primaries: 'primaries',
  matrix: 'matrix',
  range: 'range',
  siting: 'siting',
  rotation: 'rotation',
} as const;

/** The label for the value that the option has when it is unset. */
function automatic(name: keyof typeof TAG_OPTIONS): string {
  try {
    const { source, rotation } = resolveConversion(facts.value!, { ...options.value, [name]: undefined });
    return `Auto: ${valueLabel(name, { ...source, rotation }[TAG_OPTIONS[name]])}`;
  } catch (error) {
    if (error instanceof QuestionError) return 'Unknown';
    throw error;
  }
}

/** Hidden without a base layer, since Dolby Vision must then be applied. */
function DolbyVisionSelect() {
  const { dolbyVision } = clip.value!.info;
  if (!dolbyVision?.hasBaseLayer || !dolbyVision.levels) return null;
  return (
    <Select
      label={OPTIONS.dolbyVision.label}
      value={options.value.dolbyVision ?? 'auto'}
      choices={[
        ['auto', 'Read the base layer'],
        ['apply', `Apply profile ${dolbyVision.profile}`],
      ]}
      onChange={(choice) => setOption('dolbyVision', choice === 'apply' ? choice : undefined)}
    />
  );
}

function VideoTrackSelect() {
  const { inventory, videoTrack } = clip.value!.info;
  const { rendition } = overrides.value;
  const videos = inventory.tracks.filter(({ kind }) => kind === 'video');
  // Re-render when opening ends, to restore the selection if it failed.
  void openingName.value;
  if (videos.length < 2) return null;
  return (
    <Select
      label={inventory.programmes.length > 1 ? 'Programme' : OPTIONS.videoTrack.label}
      value={videoTrack}
      choices={videos.map((track) => [track.number, `${track.number}: ${describeTrack(track, inventory)}`] as const)}
      onChange={(number) => reopenClip({ videoTrack: number, rendition })}
    />
  );
}

function SourceSelect() {
  const { file, info } = clip.value!;
  void openingName.value;
  if ('record' in file && file.devices.length > 1) {
    const choices = file.devices.map(({ deviceId, label: name }, i) => [deviceId, `${i + 1}: ${name}`] as const);
    return <Select label="Camera" value={file.deviceId} choices={choices} onChange={openCamera} />;
  }
  if (!info.renditions || info.renditions.length < 2) return null;
  const choices = info.renditions.map((text, i) => [i + 1, `${i + 1}: ${text}`] as const);
  const choose = (rendition?: number) => reopenClip({ rendition });
  return <Select label={OPTIONS.rendition.label} value={info.rendition} choices={choices} onChange={choose} />;
}

function Compare() {
  const others = listedFiles.value.filter((file) => file !== clip.value!.file);
  return (
    <>
      <h3>Compare with another clip</h3>
      <p class="quiet">
        The other clip is shown in place of the output, starting at the in mark, so you can check a conversion from any
        tool.
      </p>
      {others.length > 0 && (
        <Select
          label="A dropped clip"
          value={others.findIndex((file) => file === compared.value?.clip.source)}
          choices={[[-1, 'None'], ...others.map(({ name }, i) => [i, name] as const)]}
          onChange={(i) => (i < 0 ? stopComparing() : compareWith(others[i]))}
        />
      )}
      <button type="button" onClick={() => chooseFile({ toCompare: true })}>
        Compare with a file
      </button>
    </>
  );
}

/** A stream can change size as it plays. */
const pictureSize = computed(() => frame.value && formatSize(frame.value.picture));

export function ClipPanel() {
  const { info } = clip.value!;
  const { tags, depth, chroma } = facts.value!;
  const nits = (value: number | null) => (value === null ? 'not specified' : `${formatNits(value)} nits`);
  const frameRate = Number((info.frameRate[0] / info.frameRate[1]).toFixed(3));
  const rows = [
    ['Format', `${label(info.codec)} in ${info.container}`],
    ['Picture', `${pictureSize.value ?? formatSize(info)}, ${depth}-bit ${label(info.monochrome ? '400' : chroma)}`],
    ['Frame rate', `${frameRate}${info.fieldOrder ? `, interlaced, ${info.fieldOrder} field first` : ''}`],
    ['Pixel aspect', `${info.pixelAspect.join(':')}${info.flip ? ', mirrored' : ''}`],
    ['Mastering peak', nits(tags.masteringPeak)],
    ['MaxCLL', nits(tags.maxCll)],
    ['MaxFALL', nits(tags.maxFall)],
  ];
  const losses = droppedMetadata(info, conversion.value);
  return (
    <>
      <WarningList warnings={[...clipWarnings.value, ...losses, ...frameWarnings.value, ...strayClipping.value]} />
      <h3>How the file is read</h3>
      <SourceSelect />
      <VideoTrackSelect />
      <DolbyVisionSelect />
      <p class="quiet">Change these only if the file's tags are wrong. They apply to this clip only.</p>
      {(Object.keys(TAG_OPTIONS) as (keyof typeof TAG_OPTIONS)[])
        .filter((name) => !isSetByDolbyVision(TAG_OPTIONS[name]))
        .map((name) => {
          const origin = conversion.value?.origins[TAG_OPTIONS[name]];
          const suffix = <span class={`origin ${origin}`}>{origin}</span>;
          return <OptionSelect key={name} name={name} automatic={automatic(name)} suffix={suffix} />;
        })}
      {!isLive.value && <Compare />}
      <h3>Format and metadata</h3>
      <Figures rows={rows} />
      <h3>Tracks and tags</h3>
      <Figures rows={inventoryRows(info.inventory, info.videoTrack)} />
    </>
  );
}
