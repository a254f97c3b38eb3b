// HLS with fMP4 (RFC 8216). Mediabunny's playlists lack VIDEO-RANGE, without which Apple's players treat HDR as SDR.
import { GOP_SECONDS } from '../../codecs/gop.js';
import { TRANSFERS } from '../../color/transfers.js';
import { uprightSize } from '../../picture/orientation.js';
import type { OutputEnvironment } from '../environment.js';
import type { Playlist } from '../job.js';
import { stemOf } from '../plan/names.js';
import type { Muxing } from '../workarounds/amending.js';
import type { FragmentSink } from './fragment-muxer.js';

export class HlsWriter implements FragmentSink {
  readonly needsWholeGops = true;
  private readonly stem: string;
  private readonly window: number;
  /** The segments on disk. One more window's worth is kept, for players that have just loaded the playlist. */
  private readonly segments: { name: string; seconds: number }[] = [];
  private count = 0;
  private targetDuration = GOP_SECONDS;
  private readonly rate = { peak: 0, bits: 0, seconds: 0 };
  private codecs: readonly string[] = [];

  constructor(
    private readonly playlist: Playlist,
    private readonly muxing: Muxing,
    private readonly env: Pick<OutputEnvironment, 'write' | 'publish'>,
  ) {
    this.stem = stemOf(playlist.name);
    this.window = muxing.window ?? Infinity;
  }

  private put(name: string, lines: readonly string[]): Promise<void> {
    const text = ['#EXTM3U', '#EXT-X-VERSION:7', '#EXT-X-INDEPENDENT-SEGMENTS', ...lines, ''].join('\n');
    return this.env.write(name, 0, [new TextEncoder().encode(text)]);
  }

  /** The main playlist is written last, so that it never refers to a missing file. */
  private async writePlaylists(hasEnded: boolean): Promise<void> {
    const { conversion, framing, clock, info, isLive } = this.muxing;
    const listed = this.segments.slice(-this.window);
    const media = `${this.stem}-media.m3u8`;
    await this.put(media, [
      `#EXT-X-TARGETDURATION:${this.targetDuration}`,
      `#EXT-X-MEDIA-SEQUENCE:${this.count - listed.length}`,
      ...(this.window < Infinity ? [] : [`#EXT-X-PLAYLIST-TYPE:${isLive ? 'EVENT' : 'VOD'}`]),
      `#EXT-X-MAP:URI="${encodeURIComponent(`${this.stem}-init.mp4`)}"`,
      ...listed.flatMap(({ name, seconds }) => [`#EXTINF:${seconds.toFixed(6)},`, encodeURIComponent(name)]),
      ...(hasEnded ? ['#EXT-X-ENDLIST'] : []),
    ]);
    const { width, height } = uprightSize(framing.size, { rotation: conversion.rotation, flip: info.flip });
    const attributes = [
      `BANDWIDTH=${Math.ceil(this.rate.peak)}`,
      `AVERAGE-BANDWIDTH=${Math.ceil(this.rate.bits / this.rate.seconds)}`,
      `CODECS="${[...new Set(this.codecs)].join(',')}"`,
      `RESOLUTION=${width}x${height}`,
      `FRAME-RATE=${(clock.frameRate[0] / clock.frameRate[1]).toFixed(3)}`,
      `VIDEO-RANGE=${TRANSFERS[conversion.target.transfer].tags.hls}`,
    ];
    await this.put(this.playlist.name, [`#EXT-X-STREAM-INF:${attributes.join(',')}`, encodeURIComponent(media)]);
  }

  header(bytes: Uint8Array<ArrayBuffer>, codecs: readonly string[]): Promise<void> {
    this.codecs = codecs;
    return this.env.write(`${this.stem}-init.mp4`, 0, [bytes]);
  }

  async fragment(bytes: Uint8Array<ArrayBuffer>, seconds: number, isLast: boolean): Promise<void> {
    const { rate } = this;
    const name = `${this.stem}-${String(this.count++).padStart(6, '0')}.m4s`;
    // A short last segment is mostly key frame, and RFC 8216 (4.1) excludes it from the peak.
    const bits = 8 * bytes.length;
    if (rate.peak === 0 || seconds >= this.targetDuration / 2) rate.peak = Math.max(rate.peak, bits / seconds);
    rate.bits += bits;
    rate.seconds += seconds;
    this.targetDuration = Math.max(this.targetDuration, Math.round(seconds));
    await this.env.write(name, 0, [bytes]);
    this.segments.push({ name, seconds });
    const expired = this.segments.splice(0, this.segments.length - 2 * this.window - 1);
    // With file input, nothing is published until the end.
    if (!isLast && !this.muxing.isLive) return;
    await this.writePlaylists(isLast);
    await this.env.publish(expired.map((segment) => segment.name));
  }
}
