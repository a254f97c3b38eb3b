import { OPTIONS, type Options } from '../../conversion/options.js';
import { PRESETS } from '../../conversion/presets.js';
import type { VideoCodec } from '../../export/job.js';
import { hasQuality } from '../../export/plan/formats.js';
import { formatBitrate } from '../../wording.js';
import { Select, TextField, choicesOf, optionChoices } from '../controls.js';
import type { DialogOptions } from './video-choices.js';

interface Props {
  readonly codec: VideoCodec;
  readonly options: Options;
  readonly browserEncodesHevc: boolean;
  readonly onChange: (changes: DialogOptions) => void;
}

export function EncodingChoices({ codec, options, browserEncodesHevc, onChange }: Props) {
  if (!hasQuality(codec)) return null;
  const { preset, bitrate, maxSize, encoder = 'auto' } = options;
  const followsSource = preset !== undefined && PRESETS[preset].followsSourceSize;
  const unset = bitrate ? 'by bit rate' : followsSource && 'automatic';
  const qualities = optionChoices('quality', OPTIONS.quality.choices);
  return (
    <>
      <Select
        label={OPTIONS.quality.label}
        value={options.quality ?? (unset ? undefined : 'high')}
        choices={unset ? [[undefined, unset], ...qualities] : qualities}
        onChange={(value) => onChange({ quality: value, bitrate: undefined })}
      />
      {!maxSize && (
        <TextField
          {...OPTIONS.bitrate}
          text={bitrate ? formatBitrate(bitrate) : ''}
          placeholder="by quality"
          onChange={(value) => onChange({ bitrate: value })}
        />
      )}
      {codec === 'hevc' && browserEncodesHevc && (
        <Select
          label={OPTIONS.encoder.label}
          value={encoder}
          choices={choicesOf({ auto: 'browser', builtin: 'built-in' })}
          onChange={(value) => onChange({ encoder: value })}
        />
      )}
    </>
  );
}
