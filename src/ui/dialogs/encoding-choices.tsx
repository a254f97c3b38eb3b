// What the video dialog asks about how hard the picture is compressed, and by whom.
import { OPTIONS, type Options } from '../../conversion/options.js';
import type { VideoCodec } from '../../export/job.js';
import { formatBitrate } from '../../wording.js';
import { Select, Typed, spell } from '../controls.js';
import { setOption } from '../state/clip.js';

/** They suit one clip and one machine, so they are not kept among the settings. */
export type Encoding = Pick<Options, 'bitrate' | 'encoder'>;

export function withEncoding(codec: VideoCodec, options: Options, encoding: Encoding): Options {
  if (codec !== 'hevc') return options;
  return { ...options, ...encoding, quality: encoding.bitrate ? undefined : options.quality };
}

interface Props {
  readonly codec: VideoCodec;
  readonly chosen: Options;
  readonly browserEncodesHevc: boolean;
  readonly onChange: (encoding: Encoding) => void;
}

export function EncodingChoices({ codec, chosen, browserEncodesHevc, onChange }: Props) {
  if (codec !== 'vp9' && codec !== 'hevc') return null;
  const { quality = 'high', bitrate, encoder = 'auto' } = chosen;
  const qualities = OPTIONS.quality.choices!.map((value) => [value, spell('quality', value)] as const);
  return (
    <>
      <Select
        label={OPTIONS.quality.label}
        value={bitrate ? undefined : quality}
        choices={bitrate ? [[undefined, 'by bit rate'], ...qualities] : qualities}
        onChange={(value) => {
          setOption('quality', value);
          onChange({ encoder });
        }}
      />
      {codec === 'hevc' && (
        <Typed
          label={OPTIONS.bitrate.label}
          text={bitrate ? formatBitrate(bitrate) : ''}
          placeholder="by quality"
          accepts={OPTIONS.bitrate.accepts}
          parse={OPTIONS.bitrate.parse}
          onChange={(value) => onChange({ encoder, bitrate: value })}
        />
      )}
      {codec === 'hevc' && browserEncodesHevc && (
        <Select
          label={OPTIONS.encoder.label}
          value={encoder}
          choices={[
            ['auto', "the browser's"],
            ['builtin', "nitshift's own"],
          ]}
          onChange={(value) => onChange({ encoder: value, bitrate })}
        />
      )}
    </>
  );
}
