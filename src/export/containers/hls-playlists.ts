// HLS playlists (RFC 8216). Mediabunny's lack VIDEO-RANGE, without which Apple's players treat HDR as SDR.
import { viewOf } from '../../bytes/bytes.js';
import { GOP_SECONDS } from '../../codecs/gop.js';
import { TRANSFERS } from '../../color/transfers.js';
import { trackTitle, type TrackInfo } from '../../media/metadata/inventory.js';
import { uprightSize } from '../../picture/orientation.js';
import type { HlsNames } from '../plan/names.js';
import type { Muxing } from '../workarounds/amending.js';

const textOf = (lines: readonly string[]) =>
  ['#EXTM3U', '#EXT-X-VERSION:7', '#EXT-X-INDEPENDENT-SEGMENTS', ...lines, ''].join('\n');

interface Segment {
  readonly number: number;
  readonly seconds: number;
  readonly bits: number;
  /** It has no samples. */
  readonly isGap: boolean;
}

export class MediaPlaylist {
  /** The segments on disk. One more window's worth is kept, for players that have just loaded the playlist. */
  private readonly segments: Segment[] = [];
  private readonly total = { bits: 0, seconds: 0 };
  private peak = 0;

  constructor(
    readonly names: HlsNames,
    private readonly muxing: Pick<Muxing, 'window' | 'isLive'>,
  ) {}

  /** Returns the names of the segments to delete. */
  add(segment: Segment): string[] {
    const { segments, total } = this;
    segments.push(segment);
    total.bits += segment.bits;
    total.seconds += segment.seconds;
    // The peak is over runs of 0.5 to 1.5 target durations (4.1), which excludes a short segment on its own.
    for (let i = segments.length - 1, bits = 0, seconds = 0; i >= 0; i--) {
      bits += segments[i].bits;
      seconds += segments[i].seconds;
      if (seconds > 1.5 * GOP_SECONDS && i < segments.length - 1) break;
      if (seconds >= GOP_SECONDS / 2 - 1e-6) this.peak = Math.max(this.peak, bits / seconds);
    }
    const expired = segments.splice(0, segments.length - 2 * (this.muxing.window ?? Infinity) - 1);
    return expired.map(({ number }) => this.names.segment(number));
  }

  get averageRate(): number {
    return this.total.bits / this.total.seconds;
  }

  get peakRate(): number {
    return Math.max(this.peak, this.averageRate);
  }

  text(targetDuration: number, hasEnded: boolean): string {
    const { window, isLive } = this.muxing;
    const listed = this.segments.slice(-(window ?? Infinity));
    return textOf([
      `#EXT-X-TARGETDURATION:${targetDuration}`,
      `#EXT-X-MEDIA-SEQUENCE:${listed[0].number}`,
      ...(window ? [] : [`#EXT-X-PLAYLIST-TYPE:${isLive ? 'EVENT' : 'VOD'}`]),
      `#EXT-X-MAP:URI="${encodeURIComponent(this.names.header)}"`,
      ...listed.flatMap(({ number, seconds, isGap }) => [
        ...(isGap ? ['#EXT-X-GAP'] : []),
        `#EXTINF:${seconds.toFixed(6)},`,
        encodeURIComponent(this.names.segment(number)),
      ]),
      ...(hasEnded ? ['#EXT-X-ENDLIST'] : []),
    ]);
  }
}

export interface AudioRendition {
  readonly playlist: MediaPlaylist;
  readonly info: TrackInfo;
  readonly channels: number;
}

const GROUP = 'audio';

/** BCP 47 wants the two-letter code, where there is one. */
function languageTag(code: string | null): string | undefined {
  try {
    return Intl.getCanonicalLocales(code ?? [])[0];
  } catch {
    return undefined;
  }
}

/** Players show the names in a menu, and they must differ within a group. */
function renditionLines(renditions: readonly AudioRendition[]): string[] {
  const chosen = renditions.find(({ info }) => info.default) ?? renditions[0];
  const languages = new Intl.DisplayNames('en', { type: 'language' });
  const names = new Set<string>();
  const kinds = new Set<string>();
  const kindOf = ({ language, roles }: TrackInfo) =>
    `${languageTag(language)} ${roles?.includes('descriptions') ?? false}`;
  return renditions.map((rendition) => {
    const { playlist, info, channels } = rendition;
    const language = languageTag(info.language);
    let name =
      info.name
        ?.replace(/"/g, "'")
        .replace(/\p{Cc}/gu, ' ')
        .trim() ||
      (language && languages.of(language)) ||
      trackTitle(info);
    while (names.has(name)) name += ` (${trackTitle(info)})`;
    names.add(name);
    // Renditions that a player may choose by itself must differ in more than their names (4.3.4.1.1).
    const isAutomatic = rendition === chosen || !(kinds.has(kindOf(info)) || kindOf(info) === kindOf(chosen.info));
    kinds.add(kindOf(info));
    const attributes = [
      `TYPE=AUDIO,GROUP-ID="${GROUP}",NAME="${name}"`,
      language && `LANGUAGE="${language}"`,
      `DEFAULT=${rendition === chosen ? 'YES' : 'NO'}`,
      `AUTOSELECT=${isAutomatic ? 'YES' : 'NO'}`,
      info.roles?.includes('descriptions') && 'CHARACTERISTICS="public.accessibility.describes-video"',
      `CHANNELS="${channels}"`,
      `URI="${encodeURIComponent(playlist.names.playlist)}"`,
    ];
    return `#EXT-X-MEDIA:${attributes.filter(Boolean).join(',')}`;
  });
}

/** The codec string of an `hvcC` or `avcC` (ISO/IEC 14496-15, annex E). */
export function codecStringIn(record: Uint8Array, codec: string): string {
  const hex = (from: number, to: number) =>
    [...record.subarray(from, to)].map((byte) => byte.toString(16).padStart(2, '0'));
  if (codec === 'h264') return `avc1.${hex(1, 4).join('')}`;
  const reversed = [...viewOf(record).getUint32(2).toString(2).padStart(32, '0')].reverse().join('');
  const level = `${record[1] & 0x20 ? 'H' : 'L'}${record[12]}`;
  const fields = [record[1] & 31, parseInt(reversed, 2).toString(16), level, ...hex(6, 12)];
  return `hvc1.${fields
    .join('.')
    .toUpperCase()
    .replace(/(\.00)+$/, '')}`;
}

export function mainPlaylist(
  { conversion, framing, clock }: Muxing,
  video: MediaPlaylist,
  renditions: readonly AudioRendition[],
  codecs: readonly string[],
): string {
  const { width, height } = uprightSize(framing.size, conversion);
  // A player loads the video and one audio rendition.
  const rate = (kind: 'peakRate' | 'averageRate') =>
    Math.ceil(video[kind] + Math.max(0, ...renditions.map(({ playlist }) => playlist[kind])));
  const attributes = [
    `BANDWIDTH=${rate('peakRate')}`,
    `AVERAGE-BANDWIDTH=${rate('averageRate')}`,
    `CODECS="${[...new Set(codecs)].join(',')}"`,
    `RESOLUTION=${width}x${height}`,
    `FRAME-RATE=${(clock.frameRate[0] / clock.frameRate[1]).toFixed(3)}`,
    `VIDEO-RANGE=${TRANSFERS[conversion.target.transfer].tags.hls}`,
    ...(renditions.length > 0 ? [`AUDIO="${GROUP}"`] : []),
  ];
  const variant = [`#EXT-X-STREAM-INF:${attributes.join(',')}`, encodeURIComponent(video.names.playlist)];
  return textOf([...renditionLines(renditions), ...variant]);
}
