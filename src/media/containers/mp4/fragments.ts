// The samples of a fragmented file (ISO/IEC 14496-12, 8.8).
import { DamageError, damagedHeader } from '../../bitstream/bits.js';
import { findMarkers, type CachedBytes } from '../../io/block-cache.js';
import { ascii, asciiBytes, viewOf } from '../../../bytes/bytes.js';
import { MAX_FRAMES, MAX_HEADER_BYTES, checkCount, checkSamplesFit } from '../../checks/limits.js';
import type { Cues, Packet } from '../container.js';
import { Strays } from '../strays.js';
import { BoxReader, FULL_BOX_BITS, boxInFile, type Box } from './boxes.js';

const TFHD = { BASE: 1, DESCRIPTION: 2, DURATION: 8, SIZE: 0x10, FLAGS: 0x20, BASE_IS_MOOF: 0x20000 };
const TRUN = { OFFSET: 1, FIRST_FLAGS: 4, DURATION: 0x100, SIZE: 0x200, FLAGS: 0x400, COMPOSITION: 0x800 };
const IS_NOT_SYNC = 0x10000;
/** The start of the UUID of Smooth Streaming's `tfxd` box, which gives the time if there is no `tfdt`. */
const TFXD = '\x6d\x1d\x9b\x05';
const MAX_SAMPLES_PER_FRAGMENT = 1e6;
const PER_SAMPLE_FIELDS = TRUN.DURATION | TRUN.SIZE | TRUN.FLAGS | TRUN.COMPOSITION;

interface Defaults {
  readonly description: number;
  readonly duration: number;
  readonly size: number;
  readonly flags: number;
}

/** In ticks. */
type Sample = Defaults & { readonly offset: number; readonly composition: number };

interface TrackFragment {
  readonly traf: BoxReader;
  readonly id: number;
  readonly flags: number;
}

function trackFragmentsOf(moof: BoxReader): TrackFragment[] {
  return moof.all('traf').flatMap((traf) => {
    const header = traf.find('tfhd')?.bits.skip(8);
    return header ? { traf, flags: header.u(24), id: header.u(32) } : [];
  });
}

function decodeTimeOf(traf: BoxReader): number | null {
  const tfdt = traf.find('tfdt');
  if (tfdt) return tfdt.bits.skip(FULL_BOX_BITS).u(tfdt.timeBits);
  const tfxd = traf.all('uuid').find(({ body }) => ascii(body, 0, 4) === TFXD);
  if (!tfxd) return null;
  const bits = tfxd.bits.skip(128 + FULL_BOX_BITS);
  return tfxd.body[16] === 1 ? (bits.u(32) | 0) * 2 ** 32 + bits.u(32) : bits.u(32);
}

export class Fragments {
  /** The file ended inside a fragment. */
  isCutOff = false;
  /** The IDs of the audio tracks, whose samples are not frames. */
  private audioIds = new Set<number>();
  private declaredIds = new Set<number>();
  readonly strays = new Strays((id) => this.declaredIds.size === 0 || this.declaredIds.has(id));
  /** The totals of `moov` and of the fragments that have been read. */
  private readonly counted = { frames: 0, samples: 0, fragments: new Set<number>() };
  private readonly defaults = new Map<number, Defaults>();
  /** The last fragment that was loaded. Every track reads the first one on opening. */
  private latest: { at: number; trafs: Promise<TrackFragment[]> } | undefined;
  /** The results of `areTimed`, by track ID. */
  private readonly timed: Partial<Record<number, Promise<boolean>>> = {};

  /** @param start Where the boxes after `moov` start. */
  constructor(
    private readonly bytes: CachedBytes,
    mvex: BoxReader,
    readonly start: number,
  ) {
    for (const { bits } of mvex.all('trex').filter(({ body }) => body.length >= 24)) {
      const id = bits.skip(FULL_BOX_BITS).u(32);
      this.defaults.set(id, { description: bits.u(32), duration: bits.u(32), size: bits.u(32), flags: bits.u(32) });
    }
  }

  private async load(box: Box): Promise<BoxReader> {
    if (box.end - box.start > MAX_HEADER_BYTES || box.end > this.bytes.size) throw damagedHeader();
    return new BoxReader(await this.bytes.read(box.start, box.end));
  }

  /** `frames` are those in `moov`. */
  startCounting(frames: number, ids: readonly number[], audioIds: readonly number[]): void {
    this.declaredIds = new Set(ids);
    this.counted.frames = this.counted.samples = frames;
    this.audioIds = new Set(audioIds);
  }

  /** Checks a fragment's counts before its samples are listed: a run of 16 bytes can declare any number. */
  private count(trafs: readonly TrackFragment[], moofAt: number): void {
    const { counted, bytes } = this;
    let frames = 0;
    let samples = 0;
    for (const { traf, id } of trafs) {
      for (const { bits } of traf.all('trun')) {
        const hasRows = bits.skip(8).u(24) & PER_SAMPLE_FIELDS;
        const count = bits.u(32);
        if (hasRows && 4 * count > bits.bytesLeft) throw damagedHeader();
        samples += count;
        this.strays.add(id, moofAt + traf.box.start, count);
        if (!this.audioIds.has(id)) frames += count;
      }
    }
    if (samples > bytes.size) throw damagedHeader();
    // A stream may go on for any length of time, so only a file has totals.
    if (bytes.size === Infinity || bytes.endsBefore) return;
    if (!counted.fragments.has(moofAt)) {
      counted.fragments.add(moofAt);
      counted.frames += frames;
      counted.samples += samples;
    }
    checkCount('frames', counted.frames, MAX_FRAMES);
    checkSamplesFit(counted.samples, bytes.size);
  }

  private trafsIn(moof: Box): Promise<TrackFragment[]> {
    if (this.latest?.at === moof.start) return this.latest.trafs;
    const trafs = this.load(moof).then((loaded) => {
      const found = trackFragmentsOf(loaded);
      this.count(found, moof.start);
      return found;
    });
    this.latest = { at: moof.start, trafs };
    trafs.catch(() => (this.latest = undefined));
    return trafs;
  }

  /** One track's samples in a fragment. Other tracks are parsed only if its data offset follows from theirs. */
  private partOf(trafs: readonly TrackFragment[], moofAt: number, wantedId: number) {
    const own = trafs.filter(({ id }) => id === wantedId);
    const hasBase = own.every(({ flags }) => flags & (TFHD.BASE | TFHD.BASE_IS_MOOF));
    const samples: Sample[] = [];
    let offset = moofAt;
    let decodeTime = null as number | null;
    for (const { traf, id, flags: headerFlags } of hasBase ? own : trafs) {
      const header = traf.find('tfhd')!.bits.skip(FULL_BOX_BITS + 32);
      const base = headerFlags & TFHD.BASE ? header.u(64) : headerFlags & TFHD.BASE_IS_MOOF ? moofAt : offset;
      const defaults = this.defaults.get(id) ?? { description: 1, duration: 0, size: 0, flags: 0 };
      const description = headerFlags & TFHD.DESCRIPTION ? header.u(32) : defaults.description;
      const duration = headerFlags & TFHD.DURATION ? header.u(32) : defaults.duration;
      const size = headerFlags & TFHD.SIZE ? header.u(32) : defaults.size;
      const flags = headerFlags & TFHD.FLAGS ? header.u(32) : defaults.flags;
      if (id === wantedId && samples.length === 0) decodeTime = decodeTimeOf(traf);
      offset = base;
      for (const { bits } of traf.all('trun')) {
        const fields = bits.skip(8).u(24);
        const count = bits.u(32);
        const isSkipped = id !== wantedId && !(fields & PER_SAMPLE_FIELDS);
        if (id === wantedId && count + samples.length > MAX_SAMPLES_PER_FRAGMENT) throw damagedHeader();
        const field = (flag: number, otherwise: number) => (fields & flag ? bits.u(32) : otherwise);
        if (fields & TRUN.OFFSET) offset = base + (bits.u(32) | 0);
        const firstFlags = field(TRUN.FIRST_FLAGS, flags);
        if (isSkipped) offset += count * size;
        for (let i = 0; i < count && !isSkipped; i++) {
          const sample = {
            offset,
            description,
            duration: field(TRUN.DURATION, duration),
            size: field(TRUN.SIZE, size),
            flags: field(TRUN.FLAGS, i === 0 ? firstFlags : flags),
            composition: field(TRUN.COMPOSITION, 0) | 0,
          };
          if (id === wantedId) samples.push(sample);
          offset += sample.size;
        }
      }
    }
    return { samples, decodeTime };
  }

  private async nextMoof(from: number, until: number): Promise<number> {
    for await (const at of findMarkers(this.bytes, asciiBytes('moof'), from + 4, until + 4))
      if (ascii(await this.bytes.read(at + 8, at + 12), 0, 4) === 'mfhd') return at - 4;
    return Infinity;
  }

  private async *parts(id: number, from: number, until: number) {
    let followsDamage = false;
    let at = from <= this.start ? this.start : await this.nextMoof(from, until);
    while (at < Math.min(until, this.bytes.size)) {
      const box = await boxInFile(this.bytes, at);
      try {
        if (!box || box.end > this.bytes.size) throw damagedHeader();
        if (box.type === 'ftyp' && this.bytes.endsBefore?.(at)) return;
        if (box.type === 'moof') {
          const part = this.partOf(await this.trafsIn(box), at, id);
          if (part.samples.length > 0) {
            yield { ...part, at, followsDamage };
            followsDamage = false;
          }
        }
        at = box.end;
      } catch (error) {
        if (!(error instanceof DamageError)) throw error;
        at = await this.nextMoof(at + 1, until);
        followsDamage = true;
        this.isCutOff ||= at === Infinity && until >= this.bytes.size && /^(moof|mdat)$/.test(box?.type ?? '');
      }
    }
  }

  /** Whether fragments have decode timestamps. Without them, reading must start at the first fragment. */
  async areTimed(id: number): Promise<boolean> {
    for await (const { decodeTime } of this.parts(id, this.start, this.start + MAX_HEADER_BYTES))
      return decodeTime !== null;
    return true;
  }

  /** `ticks` starts as the end time of the samples in `moov`. */
  async *packets(id: number, timescale: number, ticks: number, from: number, until: number): AsyncGenerator<Packet> {
    const canSkip = from > this.start && (await (this.timed[id] ??= this.areTimed(id)));
    for await (const { samples, decodeTime, at, followsDamage } of this.parts(id, canSkip ? from : this.start, until)) {
      ticks = decodeTime ?? ticks;
      for (const [i, { offset, size, duration, composition, flags, description }] of samples.entries()) {
        if (at >= from && size > 0) {
          yield {
            time: (ticks + composition) / timescale,
            decodeTime: ticks / timescale,
            duration: duration / timescale,
            isKey: !(flags & IS_NOT_SYNC),
            position: at + i / samples.length,
            entry: at,
            description: Math.max(description - 1, 0),
            followsDamage: followsDamage && i === 0,
            read: () => this.bytes.read(offset, offset + size),
          };
        }
        ticks += duration;
      }
    }
  }

  /** Finds the fragment index that some files end with. */
  async findMfra(): Promise<Box | null> {
    const mfro = await this.bytes.read(this.bytes.size - 16, this.bytes.size);
    if (ascii(mfro, 4, 4) !== 'mfro') return null;
    const box = await boxInFile(this.bytes, this.bytes.size - viewOf(mfro).getUint32(12));
    return box?.type === 'mfra' ? box : null;
  }

  /** From `mfra`, or else from a `sidx` that comes before the fragments. */
  async cues(id: number, timescale: number): Promise<Cues> {
    const cues = { times: [] as number[], entries: [] as number[] };
    const isForTrack = ({ bits }: BoxReader) => bits.skip(FULL_BOX_BITS).u(32) === id;
    try {
      const mfra = await this.findMfra();
      const tfra = mfra && (await this.load(mfra)).all('tfra').find(isForTrack);
      if (tfra) {
        const bits = tfra.bits.skip(FULL_BOX_BITS + 32 + 26);
        const numberBits = 8 * (bits.u(2) + bits.u(2) + bits.u(2) + 3);
        for (let left = bits.u(32); left > 0; left--, bits.skip(numberBits)) {
          cues.times.push(bits.u(tfra.timeBits) / timescale);
          cues.entries.push(bits.u(tfra.timeBits));
        }
        return cues;
      }
      let box = await boxInFile(this.bytes, this.start);
      for (; box?.type === 'sidx' && cues.times.length === 0; box = await boxInFile(this.bytes, box.end)) {
        const sidx = await this.load(box);
        const bits = sidx.bits.skip(FULL_BOX_BITS + 32);
        const sidxTimescale = bits.u(32);
        let ticks = bits.u(sidx.timeBits);
        let at = box.end + bits.u(sidx.timeBits);
        for (let left = isForTrack(sidx) ? bits.skip(16).u(16) : 0; left > 0; left--, bits.skip(32)) {
          cues.times.push(ticks / sidxTimescale);
          cues.entries.push(at);
          at += bits.skip(1).u(31);
          ticks += bits.u(32);
        }
      }
    } catch (error) {
      // Cues only speed up seeking, so corrupt ones are ignored.
      if (!(error instanceof DamageError)) throw error;
    }
    return cues;
  }
}
