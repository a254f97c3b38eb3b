// Follows one programme through changes of its tables. A track keeps its identity when its PID or its codec changes.
import { mpegCrc32, sameBytes } from '../../../bytes/bytes.js';
import { MAX_TRACKS, checkCount } from '../../checks/limits.js';
import { BLOCK_BYTES } from '../../io/block-cache.js';
import type { Strays } from '../strays.js';
import { TrackSlots } from '../track-slots.js';
import { NULL_PID, batchesOf, firstPes, hasError, pesHeaderOf, pidAt, type Batch, type Transport } from './packets.js';
import { identify, type Identity } from './stream-types.js';
import { PID, Sections, isCurrent, programmesIn, readPmt, type ProgrammeMap, type Stream } from './tables.js';

const CONTENT_SEARCH_BYTES = 4e6;
/** Tables repeat at least twice a second, and usually ten times. */
const TABLE_SEARCH_BYTES = 8 * BLOCK_BYTES;

/** A stream of one table version, and the index of its track. */
export interface Carried extends Stream, Identity {
  readonly slot: number;
}

interface Version {
  readonly map: ProgrammeMap;
  /** By PID. */
  readonly streams: ReadonlyMap<number, Carried>;
}

/** Consecutive packets of the programme's streams, under one version. `tableAt` is where the read first saw a PMT. */
export type Run = Batch & Pick<Version, 'streams'> & { readonly tableAt: number };

interface Listener {
  onTrack(first: Carried): void;
  readonly strays: Strays;
}

export class ProgrammeReader {
  private readonly slots = new TrackSlots();
  private trackCount = 0;
  /** Each distinct table is matched to the tracks once, so that all readers agree. */
  private readonly versions = new Map<string, Promise<Version>>();
  /** Where each version was seen to take effect, in file order. */
  private readonly changes: { position: number; version: Version }[] = [];
  /** False if a search found that the tables are not repeated. */
  private repeatsTables = true;

  /** @param isOnly The stream has no other programme, so one with another number can replace this one. */
  constructor(
    private readonly transport: Transport,
    private readonly isOnly: boolean,
    private readonly listener: Listener,
  ) {}

  async start(map: ProgrammeMap): Promise<void> {
    this.changes.push({ position: -Infinity, version: await this.versionOf(map, 0) });
  }

  private versionOf(map: ProgrammeMap, position: number): Promise<Version> {
    const describe = async (): Promise<Version> => {
      const firstContent = async (pid: number) =>
        (await firstPes(this.transport, new Set([pid]), position, position + CONTENT_SEARCH_BYTES))?.content;
      const listed = await Promise.all(
        map.streams.map(async (stream) => ({
          ...stream,
          ...(await identify(stream, map, () => firstContent(stream.pid))),
          id: stream.pid,
        })),
      );
      const streams = this.slots.assign(listed).map((slot, i) => ({ ...listed[i], slot }));
      for (const stream of streams.filter(({ slot }) => slot >= this.trackCount)) {
        checkCount('tracks', ++this.trackCount, MAX_TRACKS);
        this.listener.onTrack(stream);
      }
      return { map, streams: new Map(streams.map((stream) => [stream.pid, stream])) };
    };
    const key = `${map.number} ${map.pid} ${map.body.join()}`;
    if (!this.versions.has(key)) this.versions.set(key, describe());
    return this.versions.get(key)!;
  }

  private versionAt(position: number): Version {
    return this.changes.findLast((change) => change.position <= position)!.version;
  }

  private record(position: number, version: Version): void {
    const last = this.changes.findLastIndex((change) => change.position <= position);
    if (this.changes[last].version !== version) this.changes.splice(last + 1, 0, { position, version });
  }

  /** The first position at which the track is known to be listed. */
  since(slot: number): number {
    return this.changes.find(({ version }) => [...version.streams.values()].some((one) => one.slot === slot))!.position;
  }

  /** Whether the table at a position, or any table, lists other video instead of this track. */
  isReplaced(slot: number, position?: number): boolean {
    const versions = position === undefined ? this.changes.map(({ version }) => version) : [this.versionAt(position)];
    return versions.some(({ streams }) => {
      const videos = [...streams.values()].filter(({ kind }) => kind === 'video');
      return videos.length > 0 && !videos.some((one) => one.slot === slot);
    });
  }

  hasListed(pid: number): boolean {
    return this.changes.some(({ version }) => version.streams.has(pid));
  }

  get first(): ProgrammeMap {
    return this.changes[0].version.map;
  }

  private async *runs(from: number, until: number): AsyncGenerator<Run> {
    let version = this.versionAt(from);
    let wanted: Pick<ProgrammeMap, 'number' | 'pid'> = version.map;
    const sections = new Sections();
    let tableAt = Infinity;
    /** The last section on each PID. Most are repeats. */
    const seen = new Map<number, Uint8Array>();
    for await (const batch of batchesOf(this.transport, (pid) => pid !== NULL_PID, from, until)) {
      const { data, position } = batch;
      let packets: number[] = [];
      for (const at of batch.packets) {
        const pid = pidAt(data, at + 1);
        if (version.streams.has(pid)) packets.push(at);
        else if (hasError(data, at)) continue;
        else if (pid !== PID.PAT && pid !== wanted.pid) {
          if (pesHeaderOf(data, at)) this.listener.strays.add(pid, position + at);
        } else
          for (const section of sections.add(data, at)) {
            if (pid !== PID.PAT) tableAt = Math.min(tableAt, position + at);
            if (sameBytes(section, seen.get(pid) ?? new Uint8Array()) || mpegCrc32(section) !== 0) continue;
            if (!isCurrent(section)) continue;
            if (pid === PID.PAT) {
              const listed = programmesIn(section);
              const same = listed.find(({ number }) => number === this.first.number);
              wanted = same ?? ((this.isOnly && listed.at(0)) || wanted);
              seen.clear();
            }
            seen.set(pid, section);
            const map = pid === wanted.pid && readPmt(section, pid);
            const next = map && map.number === wanted.number ? await this.versionOf(map, position + at) : version;
            if (next === version) continue;
            this.record(position + at, next);
            yield { ...batch, packets, streams: version.streams, isCutOff: false, tableAt };
            packets = [];
            version = next;
          }
      }
      yield { ...batch, packets, streams: version.streams, tableAt };
    }
  }

  /** Finds the table that is in force at `position`, which an earlier reader may not have seen. */
  private async lookBack(position: number): Promise<void> {
    const { first } = this.transport;
    const block = position - (position % BLOCK_BYTES);
    for (let back = 0; this.repeatsTables; back = Math.max(2 * back, BLOCK_BYTES)) {
      let isFound = block - back <= first;
      for await (const { tableAt } of this.runs(block - back, position)) isFound ||= tableAt <= position;
      if (isFound) return;
      this.repeatsTables = back < TABLE_SEARCH_BYTES;
    }
  }

  async *read(from: number, until = Infinity): AsyncGenerator<Run> {
    if (from > this.transport.first && from < this.transport.bytes.size) await this.lookBack(Math.ceil(from));
    yield* this.runs(from, until);
  }
}
