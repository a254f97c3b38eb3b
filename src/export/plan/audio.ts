import { tracksIn } from '../../conversion/option-types.js';
import { PRESETS } from '../../conversion/presets.js';
import { speakersIn, certainSpeakers, type Speaker } from '../../media/audio/speakers.js';
import { trackTitle, type AudioFormatInfo, type TrackInfo } from '../../media/metadata/inventory.js';
import { formatBitrate, listed } from '../../wording.js';
import type { RemuxedTrack } from '../environment.js';
import { STEREO, defaultOrderOf, needsMixing, planLayout, type AudioTarget } from './audio-layout.js';
import { USUAL_SAMPLE_RATE } from './audio-rates.js';
import { KEEP_THE_SOURCE, detailsOf, keyOf, leftOut, omitted, withoutRemuxer } from './dispositions.js';
import type { Disposition, PlanContext } from './dispositions.js';
import { incompatible, isProres, type MuxedContainer } from './formats.js';
import type { Join } from './joined-audio.js';

export interface AudioSource extends Pick<AudioCoding, 'remuxAs'> {
  readonly info: TrackInfo;
}

export interface AudioCoding {
  /** The mono tracks that become its channels, in the order of `speakers.from`. */
  readonly joined?: readonly AudioSource[];
  /** Set if the output must not have a higher rate. */
  readonly maxSampleRate?: number;
  /** For AAC and Opus, if not the usual rate. */
  readonly bitsPerChannel?: number;
  /** The codec that the remuxer extracts it as. Null if nitshift reads it directly. */
  readonly remuxAs: RemuxedTrack['codec'] | null;
  /** Null to copy the packets. */
  readonly target: AudioTarget | null;
  /** Silence is written before the first packet, because a late start may be a missing segment. */
  readonly fillsStart?: boolean;
  /** The source and output layouts. Null if the layout is unknown, and the channels pass through. */
  readonly speakers: {
    readonly from: readonly Speaker[];
    readonly to: readonly Speaker[];
    /** Attenuate the downmix so that it cannot clip. */
    readonly keepsHeadroom?: boolean;
  } | null;
}

type Decision = Disposition & { readonly coding?: AudioCoding };

const NAMES = { aac: 'AAC', opus: 'Opus', pcm: 'PCM' };
/** The codecs that each container can store, by Mediabunny's names, except for MP2. */
const STORABLE: Record<MuxedContainer, RegExp> = {
  mp4: /^(?!pcm|ulaw|alaw|vorbis)/,
  mov: /^(?!vorbis)/,
  mkv: /^(?!pcm-s8|pcm-f\d+be|ulaw|alaw)/,
  webm: /^(opus|vorbis)$/,
  ts: /^(aac|mp[23]|e?ac3)$/,
  m3u8: /^(aac|e?ac3)$/,
};
/** The codecs that phones, browsers, televisions and editors all support in each container. */
const WIDELY_PLAYED: Record<MuxedContainer, RegExp> = { ...STORABLE, mp4: /^(aac|mp3)$/, mov: /^(aac$|pcm)/ };

const isWidelyPlayed = ({ codec, profile }: TrackInfo, container: MuxedContainer) =>
  WIDELY_PLAYED[container].test(codec) && (!profile || container === 'mkv');

/** Mediabunny can copy these once they are remuxed to Matroska. */
const COPYABLE_AFTER_REMUX = ['truehd', 'eac3'];
/** So can these, which are remuxed only from containers that nitshift cannot read. */
const FROM_OTHER_CONTAINERS = /^(aac|mp3|ac3|opus|vorbis|flac|pcm-\w+)$/;
const UNCOMPRESSED = /^(pcm|s302m|ulaw|alaw)/;
const LOSSLESS = /^(alac|wavpack|tta|mlp)/;
const UNKNOWN_TO_FFMPEG = ['ac4', 'mpegh', 'mhm1', 'mha1', 'apac', 'iamf', 'enca'];

const MAX_ENCODED_CHANNELS = 8;
/** A track is encoded again to save space only if it is this many times as large as the result. */
const MIN_SAVING = 1.25;

/** Each packet of these declares its own channels, and players follow a change. */
const DECLARES_CHANNELS = /^(e?ac3|dts|mp[23])$/;

/** Whether packets of both formats can be copied into one track. */
export const canShareTrack = (a: AudioFormatInfo, b: AudioFormatInfo, isSelfDescribing: boolean): boolean =>
  a.codec === b.codec &&
  (isSelfDescribing ||
    (a.sampleRate === b.sampleRate && (a.channels === b.channels || DECLARES_CHANNELS.test(a.codec))));

/** A track is re-encoded with the most channels that it ever has. */
const maxChannels = ({ channels, laterFormats = [] }: TrackInfo) =>
  channels && Math.max(channels, ...laterFormats.map((one) => one.channels));

const statedSpeakers = ({ speakers }: TrackInfo) => (speakers ? speakersIn(speakers) : null);

function defaultTarget(codec: string, { container, codec: video }: PlanContext): AudioTarget {
  if (container === 'webm') return 'opus';
  if (container !== 'mov' && container !== 'mkv') return 'aac';
  const isLossless = UNCOMPRESSED.test(codec) || LOSSLESS.test(codec);
  return isProres(video) || (container === 'mkv' && isLossless) ? 'pcm' : 'aac';
}

const flag = (choice: string, { audience }: PlanContext) =>
  audience === 'cli' ? `--audio ${choice}` : `"${choice}" for the audio`;

function lostSpeakers(track: TrackInfo, speakers: readonly Speaker[] | null, context: PlanContext): string | undefined {
  const isNamed = (detailsOf(track, context).layoutBoxes?.length ?? 0) > 0 || speakers !== null;
  const isImplied = speakers !== null && String(speakers) === String(certainSpeakers(speakers.length));
  if (context.container === 'mkv' && isNamed && !isImplied)
    return 'Matroska cannot store its channel layout. Use .mov to keep that.';
}

function copied(track: TrackInfo, remuxAs: 'copy' | null, context: PlanContext): Decision {
  const stated = statedSpeakers(track);
  const container = context.container as MuxedContainer;
  const isPcm = UNCOMPRESSED.test(track.codec);
  const isAmbisonic = detailsOf(track, context).layoutBoxes?.some(({ type }) => type === 'SA3D');
  const caveat = isWidelyPlayed(track, container)
    ? (isPcm || isAmbisonic) && lostSpeakers(track, stated, context)
    : `Not all players support this codec in .${container}.`;
  const speakers = isPcm && stated ? { from: stated, to: stated } : null;
  const coding = { remuxAs, target: null, speakers, fillsStart: context.info.container === 'hls' };
  return { action: 'copied', caveat: caveat || undefined, coding };
}

function reencoded(track: TrackInfo, target: AudioTarget, why: string, context: PlanContext): Decision {
  const { findings } = context;
  const isDecodable = findings.decodable.includes(track.number);
  const dropped = isDecodable ? null : withoutRemuxer(track, 'Decoding it needs ffmpeg.', context);
  if (dropped) return dropped;
  if (target === 'opus' && !findings.encodesOpus)
    return leftOut('This browser has no Opus encoder.', 'Use .mkv or .mp4.');
  const remuxed = findings.remuxed?.[keyOf(track)];
  const channels = (typeof remuxed === 'object' ? remuxed.channels : maxChannels(track)) ?? 0;
  if (needsMixing(channels, context) && channels > MAX_ENCODED_CHANNELS)
    return leftOut('At most 8 channels can be downmixed to stereo.', 'Keep the channels, and write .mkv or ProRes.');
  if (target !== 'pcm' && channels > MAX_ENCODED_CHANNELS)
    return leftOut(`${NAMES[target]} can be encoded with at most 8 channels.`, 'Use .mkv, or ProRes in .mov.');
  // ffmpeg outputs the default channel order.
  const known = isDecodable && channels === track.channels ? statedSpeakers(track) : certainSpeakers(channels);
  const { speakers, caveat } = planLayout(target, known, channels, context);
  const lost = target === 'pcm' && lostSpeakers(track, speakers?.to ?? null, context);
  return encodedAs(
    { remuxAs: isDecodable ? null : 'pcm_s24le', target, speakers },
    track,
    [why, caveat, lost],
    context,
  );
}

function encodedAs(
  basics: AudioCoding & { target: AudioTarget },
  { sampleRate = 0 }: TrackInfo,
  notes: (string | false | undefined)[],
  { options: { preset }, maxAudioBitrate }: PlanContext,
): Decision {
  const { target } = basics;
  const isLossy = target !== 'pcm';
  const maxSampleRate = preset && isLossy ? USUAL_SAMPLE_RATE : undefined;
  const bitsPerChannel = maxAudioBitrate ?? (preset && PRESETS[preset].audioBitsPerChannel);
  const lowered =
    isLossy &&
    maxAudioBitrate &&
    `It gets ${formatBitrate(maxAudioBitrate)} a channel, to leave more of the size limit for the video.`;
  const caveat = [...notes, lowered].filter(Boolean).join(' ');
  const as = NAMES[target] + (sampleRate > (maxSampleRate ?? Infinity) ? ' at 48 kHz' : '');
  const coding = { ...basics, maxSampleRate, bitsPerChannel };
  return { action: 're-encoded', as, caveat: caveat || undefined, isExpected: !caveat, coding };
}

const targetFor = ({ codec }: TrackInfo, context: PlanContext): AudioTarget => {
  const { audio = 'auto' } = context.options;
  return audio === 'aac' || audio === 'opus' || audio === 'pcm' ? audio : defaultTarget(codec, context);
};

/** The same for each track of the join. Null if a preset's join cannot be made, so that each is planned alone. */
export function planJoined({ tracks, speakers: from, isAssumed }: Join, context: PlanContext): Decision | null {
  const target = targetFor(tracks[0], context);
  const alone = tracks.map((track) => reencoded(track, target, '', context));
  const failed = alone.find(({ coding }) => !coding);
  if (failed) return context.options.audioTracks ? failed : null;
  const joined = tracks.map((info, i) => ({ info, remuxAs: alone[i].coding!.remuxAs }));
  const { speakers, caveat } = planLayout(target, [...from], from.length, context);
  // A pair that is stored right first must be reordered too.
  const mapping = from.length === STEREO.length ? { from, to: STEREO } : speakers;
  const names = listed(tracks.map(({ number }) => String(number)));
  const otherwise =
    context.audience === 'cli' ? 'choose the tracks with --audio-tracks' : 'untick "Join mono tracks", under Advanced';
  const what = isAssumed
    ? `Tracks ${names} have no labels, so they are joined as left and right. If they are not a stereo pair, ${otherwise}.`
    : `Tracks ${names} are joined as ${from.join(' ')}.`;
  const decision = encodedAs({ remuxAs: null, target, speakers: mapping, joined }, tracks[0], [what, caveat], context);
  return context.options.audioTracks && !caveat ? ({ ...decision, isExpected: true } as Decision) : decision;
}

/** Why a track that could be copied is encoded again instead. */
function reasonToReencode(
  { number, codec, channels = 2, sampleRate = 0 }: TrackInfo,
  context: PlanContext,
): string | null {
  const { options, findings, maxAudioBitrate = Infinity } = context;
  if (options.audio === 'copy' || !findings.decodable.includes(number)) return null;
  if (options.preset && codec === 'aac' && findings.customLayouts?.includes(number))
    return 'Its channel layout is stored in a form that some players refuse, so it gets a standard one.';
  if (options.preset && codec === 'aac' && sampleRate > USUAL_SAMPLE_RATE)
    return 'Not all devices play its sample rate.';
  return (findings.audioBitrates?.[number] ?? 0) > MIN_SAVING * channels * maxAudioBitrate ? '' : null;
}

/** `isRead`: Mediabunny can read the track's packets. */
export function planAudio(track: TrackInfo, isRead: boolean, context: PlanContext): Decision {
  const { options, audience } = context;
  const container = context.container as MuxedContainer;
  const { audio: choice = 'auto', audioTracks } = options;
  if (choice === 'none') return omitted('Audio is turned off.', `Use ${flag('auto', context)}.`);
  if (audioTracks && !audioTracks.flatMap(tracksIn).includes(track.number)) {
    const hint = audience === 'cli' ? 'Add it to --audio-tracks.' : 'Tick it to keep it.';
    return omitted('The track is not selected.', hint);
  }
  const { codec } = track;
  if (!isRead && UNKNOWN_TO_FFMPEG.includes(codec))
    return leftOut('Neither nitshift nor ffmpeg can read it.', KEEP_THE_SOURCE);
  const dropped = isRead ? null : withoutRemuxer(track, 'Reading it needs ffmpeg.', context);
  if (dropped) return dropped;

  const changes = track.laterFormats?.some((one) => !canShareTrack(track as AudioFormatInfo, one, container === 'ts'));
  if (changes && choice === 'copy')
    throw incompatible(
      `${trackTitle(track)} changes format partway through, so it cannot be copied. Use ${flag('auto', context)}.`,
    );
  if (changes || needsMixing(maxChannels(track), context))
    return reencoded(track, targetFor(track, context), changes ? 'Its format changes partway through.' : '', context);
  const reason = reasonToReencode(track, context);
  if (reason !== null) return reencoded(track, targetFor(track, context), reason, context);
  const usesSystemDecoder = context.info.details.demuxer !== undefined && FROM_OTHER_CONTAINERS.test(codec);
  const hasPackets = isRead || usesSystemDecoder || COPYABLE_AFTER_REMUX.includes(codec);
  // An ADTS header can name only the oldest AAC profiles.
  const fits = hasPackets && STORABLE[container].test(codec) && !(track.profile && container === 'ts');
  const isWanted =
    choice === 'auto'
      ? isWidelyPlayed(track, container)
      : choice === 'copy' || (codec.startsWith(choice) && !track.profile);
  const stated = statedSpeakers(track);
  const isMisordered =
    container === 'mkv' && codec.startsWith('pcm') && stated && String(defaultOrderOf(stated)) !== String(stated);
  if (fits && isWanted && (choice === 'copy' || !isMisordered)) return copied(track, isRead ? null : 'copy', context);
  if (fits && isWanted)
    return reencoded(track, 'pcm', "Its channels are reordered to Matroska's default order.", context);
  if (choice !== 'auto' && choice !== 'copy') return reencoded(track, choice, '', context);

  const target = defaultTarget(codec, context);
  const canCopyElsewhere = hasPackets && STORABLE.mkv.test(codec);
  if (choice === 'copy' && !(target === 'pcm' && UNCOMPRESSED.test(codec))) {
    const choices = `${canCopyElsewhere ? '.mkv, or ' : ''}${flag('auto', context)}`;
    throw incompatible(`${trackTitle(track)} (${codec}) cannot be copied into .${container}. Use ${choices}.`);
  }
  const why = fits
    ? `Not all players support ${[codec, track.profile].join(' ').trim()} in .${container}. To keep it unchanged, use ${flag('copy', context)}.`
    : canCopyElsewhere
      ? `.${container} does not support this codec. To keep it unchanged, use .mkv.`
      : `It cannot be copied into .${container}.`;
  const decision = reencoded(track, target, why, context);
  if (decision.action !== 'left out' || !isRead || !canCopyElsewhere) return decision;
  return leftOut(decision.reason, `Use .mkv${fits ? `, or ${flag('copy', context)}` : ''}.`);
}
