import { OPTIONS, type Options } from '../../conversion/options.js';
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
  const { quality = 'high', bitrate, encoder = 'auto' } = options;
  const qualities = optionChoices('quality', OPTIONS.quality.choices);
  return (
    <>
      <Select
        label={OPTIONS.quality.label}
        value={bitrate ? undefined : quality}
        choices={bitrate ? [[undefined, 'by bit rate'], ...qualities] : qualities}
        onChange={(value) => onChange({ quality: value, bitrate: undefined })}
      />
      <TextField
        {...OPTIONS.bitrate}
        text={bitrate ? formatBitrate(bitrate) : ''}
        placeholder="by quality"
        onChange={(value) => onChange({ bitrate: value })}
      />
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
