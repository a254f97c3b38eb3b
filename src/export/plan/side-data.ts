// Plans the closed captions and the dynamic metadata, which belong to single frames.
import type { Conversion } from '../../conversion/conversion.js';
import { warning, type Diagnostic } from '../../errors.js';
import { CODECS } from '../../media/bitstream/bitstream.js';
import { SIDE_DATA, type SideDataKind } from '../../media/bitstream/side-data.js';
import { label } from '../../wording.js';
import { COPIED, leftOut, type Disposition, type Item, type PlanContext } from './dispositions.js';
import { FORMATS, isSystemCodec } from './formats.js';

export interface SideDataPlan {
  /** The kinds that the input has at its start, which the plan lists. */
  readonly listed: readonly SideDataKind[];
  /** The kinds that go from each frame to its packet, listed or not. */
  readonly carried: readonly SideDataKind[];
  /** It also applies to captions that first appear later. */
  readonly captions: Item;
}

function captionsDisposition({ info, codec, clock }: PlanContext): Disposition {
  if (!CODECS.some((parsed) => parsed === info.codec))
    return leftOut(
      `nitshift cannot read them from ${label(info.codec)}.`,
      'To keep them, first convert the file to H.264 with ffmpeg, and then export HEVC or H.264.',
    );
  if (info.details.demuxer)
    return leftOut(
      'nitshift cannot read them from this container.',
      'To keep them, first remux the file to .mp4 with ffmpeg -c copy, and then export HEVC or H.264.',
    );
  if (!isSystemCodec(codec))
    return leftOut(`${FORMATS[codec].name} does not carry them.`, 'To keep them, export HEVC or H.264.');
  // A caption is sent over many frames, before it appears.
  const caveat = 'A caption that began before the range may be missing or incomplete.';
  return clock.firstTime > 0 ? { action: 'copied', caveat } : COPIED;
}

export function planSideData(context: PlanContext): SideDataPlan {
  const name = SIDE_DATA.captions.label;
  const captions = { ...captionsDisposition(context), key: 'captions', name, group: 'subtitle' };
  return { listed: context.info.sideData, carried: captions.action === 'copied' ? ['captions'] : [], captions };
}

/** `since` is the time of its first frame, if that is not the start. */
export function droppedDynamicMetadata(kind: SideDataKind, conversion: Conversion | null, since?: string): Diagnostic {
  const picture = conversion?.source.matrix === 'dolbyVision' ? 'decoded Dolby Vision picture' : 'picture itself';
  const what = `The ${SIDE_DATA[kind].label} metadata${since ? ` that starts at ${since}` : ''}`;
  const message = `${what} is dropped, because it would not match the converted video. The ${picture} is converted.`;
  return warning('dynamic-metadata-dropped', message);
}
