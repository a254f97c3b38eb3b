import { OPTIONS } from '../../conversion/options.js';
import type { VideoCodec } from '../../export/job.js';
import type { Findings } from '../../export/plan/dispositions.js';
import { FORMATS, optionsFor } from '../../export/plan/formats.js';
import { Check, Radios, Select, TextField, optionChoices } from '../controls.js';
import { valueLabel } from '../option-labels.js';
import { clip } from '../state/clip.js';
import { AudioSelects, TrackChecks } from './audio-choices.js';
import { EncodingChoices } from './encoding-choices.js';
import type { Choice, Chosen } from './video-choices.js';

interface Props {
  readonly chosen: Chosen;
  readonly offered: readonly VideoCodec[];
  readonly findings: Findings;
  /** A batch export has no crop or track selection. */
  readonly isForAll: boolean;
  readonly onChange: (changes: Partial<Choice>) => void;
}

export function AdvancedChoices({ chosen, offered, findings, isForAll, onChange }: Props) {
  const { info } = clip.value!;
  const { codec, container, options } = chosen;
  const { containers, depths, chromas } = FORMATS[codec];
  const { outDepth, outChroma } = optionsFor(codec, options, info.chroma);
  const browserEncodesHevc = Boolean(findings.browserCodecs?.includes('hevc'));
  const audioProps = { info, container, options, onChange };
  return (
    <>
      <Radios
        legend="Format"
        value={codec}
        choices={offered.map((name) => [name, FORMATS[name].name, FORMATS[name].purpose])}
        onChange={(format) => onChange({ format })}
      />
      <div class="columns">
        {containers.length > 1 && (
          <Select
            label="Container"
            value={container}
            choices={containers.map((name) => [name, `.${name}`])}
            onChange={(value) => onChange({ container: value })}
          />
        )}
        <EncodingChoices codec={codec} options={options} browserEncodesHevc={browserEncodesHevc} onChange={onChange} />
        {depths.length > 1 && (
          <Select
            label="Depth"
            value={outDepth}
            choices={optionChoices('outDepth', depths).toSorted(([a], [b]) => a - b)}
            onChange={(value) => onChange({ outDepth: value })}
          />
        )}
        {chromas.length > 1 && (
          <Select
            label="Chroma"
            value={outChroma}
            choices={optionChoices('outChroma', chromas)}
            onChange={(value) => onChange({ outChroma: value })}
          />
        )}
        <TextField
          {...OPTIONS.fit}
          text={options.fit === 'none' && !options.maxSize ? '' : (options.fit ?? '')}
          placeholder={options.maxSize ? 'as the limit allows' : 'full size'}
          onChange={(fit = options.maxSize ? undefined : 'none') => onChange({ fit })}
        />
        <TextField
          {...OPTIONS.fps}
          text={options.fps ? valueLabel('fps', options.fps) : ''}
          placeholder="automatic"
          onChange={(fps) => onChange({ fps })}
        />
        {!isForAll && (
          <TextField
            {...OPTIONS.crop}
            text={options.crop ?? ''}
            placeholder="width:height:left:top"
            onChange={(crop) => onChange({ crop })}
          />
        )}
        <AudioSelects {...audioProps} />
      </div>
      {(info.fieldOrder || isForAll) && (
        <Check
          label="Deinterlace, to one frame for each field"
          checked={options.deinterlace === 'on'}
          onChange={(isOn) => onChange({ deinterlace: isOn ? 'on' : 'off' })}
        />
      )}
      {outDepth === 8 && (
        <Check
          label="Dither, to reduce 8-bit banding"
          checked={options.dither === 'on'}
          onChange={(isOn) => onChange({ dither: isOn ? 'on' : 'off' })}
        />
      )}
      {!isForAll && <TrackChecks {...audioProps} />}
    </>
  );
}
