// Groups packets into displayed frames: fields are paired, and a hidden frame is joined to the next one.
import { unlessDamaged } from '../bitstream/bits.js';
import type { KeyKind } from '../bitstream/bitstream.js';
import type { StreamFacts } from '../bitstream/facts.js';
import { fieldsIn, type Field } from '../bitstream/h264-fields.js';
import { sideDataIn } from '../bitstream/side-data-carriage.js';
import type { SideData } from '../bitstream/side-data.js';
import { joinAll } from '../../bytes/bytes.js';
import type { Packet } from '../containers/container.js';
import type { Format } from './format.js';

export interface CodedFrame extends Omit<Packet, 'isKey' | 'description' | 'read'> {
  readonly format: Format;
  /** From the bitstream, because container flags can be wrong. */
  readonly key: KeyKind | null;
  readonly packets: number;
  /** The decoder's input, in order. */
  read(): Promise<Uint8Array[]>;
}

/** Empty if the frame is corrupt, which its decoder reports. */
export async function sideDataOf({ format: { bitstream }, read }: CodedFrame): Promise<SideData[]> {
  return (await unlessDamaged(async () => (await read()).flatMap((part) => sideDataIn(bitstream, part)))) ?? [];
}

/** `all` finds the key frames that the container does not mark, at the cost of reading every frame's data. */
export type KeySearch = 'marked' | 'all';

function framed(packet: Packet, format: Format, key: KeyKind | null): CodedFrame {
  let data: Promise<Uint8Array[]> | undefined;
  return { ...packet, format, key, packets: 1, read: () => (data ??= packet.read().then((part) => [part])) };
}

/** Joins two packets into one frame, at the position of the first. */
function joined(first: CodedFrame, second: CodedFrame, changes: Partial<CodedFrame>): CodedFrame {
  const followsDamage = first.followsDamage || second.followsDamage;
  const read = async () => {
    const parts = [...(await first.read()), ...(await second.read())];
    return first.format.bitstream.hasNals ? [joinAll(parts)] : parts;
  };
  return { ...first, ...changes, followsDamage, packets: first.packets + second.packets, read };
}

export async function* codedFrames(
  packets: AsyncGenerator<Packet>,
  formatOf: (index: number) => Format,
  search: KeySearch,
): AsyncGenerator<CodedFrame> {
  let hidden: CodedFrame | null = null;
  let firstField: { frame: CodedFrame; field: Field } | null = null;
  let current: { format: Format; facts: StreamFacts } | undefined;
  for await (const packet of packets) {
    const format = formatOf(packet.description);
    const { bitstream } = format;
    if (current?.format !== format) current = { format, facts: format.facts };
    const state = current;
    const unread = framed(packet, format, packet.isKey || bitstream.codec === 'prores' ? 'closed' : null);
    const mustInspect = packet.isKey || search === 'all' || bitstream.mayHideFrames || state.facts.sequence?.fields;
    const inspect = async () => {
      const [data] = await unread.read();
      if (data.length === 0) return undefined;
      const key = bitstream.keyKind(data);
      if (key && bitstream.codec === 'h264')
        state.facts = bitstream.inspect(bitstream.parameterSets(data), state.facts);
      const fields = state.facts.sequence?.fields ? fieldsIn(bitstream.units(data), state.facts) : [];
      return { key, fields, isHidden: bitstream.isHidden(data) };
    };
    // If the data is corrupt or truncated, keep the container's flag. The decoder reports the error.
    const inspected = mustInspect && bitstream.codec !== 'prores' ? await unlessDamaged(inspect) : undefined;
    let frame = inspected ? { ...unread, key: inspected.key } : unread;

    if (hidden) frame = joined(hidden, frame, { time: frame.time, duration: frame.duration });
    hidden = inspected?.isHidden ? frame : null;
    if (hidden) continue;

    const field = inspected?.fields.length === 1 ? inspected.fields[0] : null;
    if (firstField) {
      const { frame: first, field: other } = firstField;
      firstField = null;
      if (field && field.side !== other.side && field.frameNumber === other.frameNumber && frame.key !== 'closed') {
        // A muxer may give a field the whole frame's duration, or its own.
        const isOwn = first.duration > 0 && frame.time - first.time > 0.75 * first.duration;
        yield joined(first, frame, { duration: first.duration + (isOwn ? frame.duration : 0) });
        continue;
      }
      yield first;
    }
    if (field) firstField = { frame, field };
    else yield frame;
  }
  if (firstField) yield firstField.frame;
}
