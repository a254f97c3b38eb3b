// The header metadata: packages, tracks and descriptors (SMPTE ST 377-1, 9 and annexes A and B).
import { Bits, damagedHeader } from '../../bitstream/bits.js';
import type { CachedBytes } from '../../io/block-cache.js';
import type { Ratio } from '../../clip/clip.js';
import type { TimecodeClock } from '../../metadata/details.js';
import type { Inventory } from '../../metadata/inventory.js';
import { MAX_TRACKS, checkBytes, checkCount } from '../../checks/limits.js';
import { incomplete, unsupported } from '../../checks/input-errors.js';
import { timecode } from '../../metadata/timecode.js';
import { ITEM, LocalSet, hexOf, itemOf, klvsFrom, listIn, type Property } from './klv.js';
import type { Partition } from './partitions.js';

const MAX_METADATA_BYTES = 64e6;
const MAX_SETS = 100000;

const setItem = (code: string) => `0d0101010101${code}00`;
const SET = {
  sourceClip: setItem('11'),
  timecode: setItem('14'),
  identification: setItem('30'),
  materialPackage: setItem('36'),
  sourcePackage: setItem('37'),
};

// prettier-ignore
const TAG = {
  instance: 0x3c0a, company: 0x3c01, product: 0x3c02, version: 0x3c04,
  packageId: 0x4401, packageName: 0x4402, tracks: 0x4403, created: 0x4405, comments: 0x4406, descriptor: 0x4701,
  trackId: 0x4801, trackName: 0x4802, sequence: 0x4803, trackNumber: 0x4804, editRate: 0x4b01, origin: 0x4b02,
  dataKind: 0x0201, duration: 0x0202, components: 0x1001, sourceId: 0x1101, sourceTrack: 0x1102, start: 0x1201,
  firstTimecode: 0x1501, timecodeBase: 0x1502, dropsFrames: 0x1503, commentName: 0x5001, commentValue: 0x5003,
  descriptors: 0x3f01, linkedTrack: 0x3006, subDescriptors: '0601010406100000',
};

const KINDS: Partial<Record<string, EssenceTrack['kind']>> = { '0103020201': 'video', '0103020202': 'audio' };
/** A comment's text follows a byte order mark and a type label. */
const COMMENT_TYPE_BYTES = 17;

export interface EssenceTrack {
  readonly kind: 'video' | 'audio' | 'data';
  readonly id: number;
  readonly name: string | null;
  /** The item of its essence elements' keys. */
  readonly item: string;
  readonly rate: Ratio;
  /** The number of edit units stored before the first that is presented. */
  readonly preRoll: number;
  /** In edit units. */
  readonly duration: number | undefined;
  readonly descriptor: LocalSet;
  readonly subDescriptors: readonly LocalSet[];
}

export interface Metadata extends Pick<Inventory, 'created' | 'tags'> {
  readonly tracks: readonly EssenceTrack[];
  readonly timecode: { readonly text: string; readonly clock: TimecodeClock } | null;
}

const idOf = (set: LocalSet, property: Property) => hexOf(set.bytes(property) ?? new Uint8Array());

async function readSets(bytes: CachedBytes, { metadataAt, indexAt }: Partition): Promise<Map<string, LocalSet>> {
  checkBytes("The MXF file's metadata", indexAt - metadataAt, MAX_METADATA_BYTES);
  const primer = new Map<number, string>();
  const sets = new Map<string, LocalSet>();
  let count = 0;
  for await (const { item, isLocalSet, body, end } of klvsFrom(bytes, metadataAt, indexAt)) {
    checkCount('metadata sets', ++count, MAX_SETS);
    if (end > bytes.size) throw incomplete('its header is truncated');
    if (end > indexAt) throw damagedHeader();
    if (item === ITEM.primer)
      for (const entry of listIn(await bytes.read(body, end)))
        primer.set(new Bits(entry).u(16), itemOf(entry.subarray(2)));
    if (!isLocalSet) continue;
    const set = new LocalSet(item, await bytes.read(body, end), primer);
    sets.set(idOf(set, TAG.instance), set);
  }
  return sets;
}

function dateIn(value: Uint8Array | undefined): string | null {
  if (value?.length !== 8 || value[2] === 0) return null;
  const [month, day, hour, minute, second, quarters] = value.subarray(2);
  return new Date(Date.UTC(new Bits(value).u(16), month - 1, day, hour, minute, second, 4 * quarters)).toJSON();
}

function commentIn(set: LocalSet): [string, string] {
  const value = set.bytes(TAG.commentValue) ?? new Uint8Array();
  const text = new TextDecoder(value[0] === 0x4c ? 'utf-16le' : 'utf-16be').decode(value.subarray(COMMENT_TYPE_BYTES));
  return [set.text(TAG.commentName), text.replace(/\0[^]*$/, '')];
}

export async function readMetadata(bytes: CachedBytes, partition: Partition): Promise<Metadata> {
  const sets = await readSets(bytes, partition);
  const ofKind = (wanted: string) => [...sets.values()].filter(({ item }) => item === wanted);
  const one = (set: LocalSet | undefined, property: Property) =>
    sets.get(hexOf(set?.bytes(property) ?? Uint8Array.of(0)));
  const all = (set: LocalSet | undefined, property: Property) =>
    listIn(set?.bytes(property)).flatMap((id) => sets.get(hexOf(id)) ?? []);
  /** A track may have a single component instead of a sequence. */
  const componentsOf = (track: LocalSet) => {
    const sequence = one(track, TAG.sequence);
    return sequence && !sequence.bytes(TAG.components) ? [sequence] : all(sequence, TAG.components);
  };

  const [material] = ofKind(SET.materialPackage);
  if (!material) throw partition.indexAt > bytes.size ? incomplete('its header is truncated') : damagedHeader();
  const materialTracks = all(material, TAG.tracks);
  checkCount('tracks', materialTracks.length, MAX_TRACKS);
  const sources = new Map(ofKind(SET.sourcePackage).map((set) => [idOf(set, TAG.packageId), set]));
  const used = new Set<LocalSet>();

  const tracks = materialTracks.flatMap((track): EssenceTrack | [] => {
    const [clip, ...others] = componentsOf(track).filter(({ item }) => item === SET.sourceClip);
    const source = clip && sources.get(idOf(clip, TAG.sourceId));
    const id = clip?.number(TAG.sourceTrack);
    const stored = all(source, TAG.tracks).find((candidate) => candidate.number(TAG.trackId) === id);
    const top = one(source, TAG.descriptor);
    const descriptor = top?.bytes(TAG.descriptors)
      ? all(top, TAG.descriptors).find((candidate) => candidate.number(TAG.linkedTrack) === id)
      : top;
    const rate = stored?.ratio(TAG.editRate);
    if (!source || !stored || !descriptor || !rate) return [];
    if (others.length > 0 || used.add(source).size > 1) throw unsupported('MXF that joins several recordings');
    const trackRate = track.ratio(TAG.editRate) ?? rate;
    const inUnits = (count: number) => (count * rate[0] * trackRate[1]) / (rate[1] * trackRate[0]);
    const duration = clip.number(TAG.duration);
    return {
      kind: KINDS[clip.label(TAG.dataKind).slice(0, 10)] ?? 'data',
      id: id!,
      name: track.text(TAG.trackName) || null,
      item: ITEM.essence + idOf(stored, TAG.trackNumber),
      rate,
      preRoll: (stored.number(TAG.origin) ?? 0) + inUnits(clip.number(TAG.start) ?? 0),
      duration: duration ? inUnits(duration) : undefined,
      descriptor,
      subDescriptors: all(descriptor, TAG.subDescriptors),
    };
  });

  const sourceTracks = [...used].flatMap((source) => all(source, TAG.tracks));
  const [firstTimecode] = [...materialTracks, ...sourceTracks].flatMap((track) => {
    const set = componentsOf(track).find(({ item }) => item === SET.timecode);
    const framesPerSecond = set?.number(TAG.timecodeBase);
    const first = set?.number(TAG.firstTimecode);
    if (!set || !framesPerSecond || first === undefined) return [];
    const rate = track.ratio(TAG.editRate) ?? [framesPerSecond, 1];
    const dropsFrames = Boolean(set.number(TAG.dropsFrames)) && framesPerSecond % 30 === 0;
    const text = timecode(first, [framesPerSecond, 1], dropsFrames);
    // Above 30 fps, some timecode tracks count frame pairs.
    const step = Math.max(Math.round(rate[0] / rate[1] / framesPerSecond), 1);
    return { text, clock: { rate: [rate[0], rate[1] * step] as const, framesPerSecond } };
  });
  const identification = ofKind(SET.identification).at(0);
  const tags = [
    ['title', material.text(TAG.packageName)],
    ['company_name', identification?.text(TAG.company)],
    ['product_name', identification?.text(TAG.product)],
    ['product_version', identification?.text(TAG.version)],
    ...all(material, TAG.comments).map(commentIn),
  ].filter((tag): tag is [string, string] => Boolean(tag[0] && tag[1]));
  return {
    tracks,
    timecode: firstTimecode ?? null,
    created: dateIn(material.bytes(TAG.created)),
    tags: Object.fromEntries(tags),
  };
}
