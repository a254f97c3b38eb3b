// A timestamp has no checksum, so a bit error can move one picture far from its place. This moves it back.
import { SAME_TIME } from '../../clip/clip.js';
import type { Packet } from '../container.js';

/** Packets on either side that can be displayed next to a packet. */
const WINDOW = 16;
const MAX_DELAY_SECONDS = 2;

/** A picture is displayed after it is decoded, and soon after. `step` is the interval between decoding timestamps. */
const isImpossible = ({ time, decodeTime = time }: Packet, step: number) =>
  time < decodeTime - SAME_TIME || time - decodeTime > Math.max(MAX_DELAY_SECONDS, 2 * WINDOW * step);

/** The first time after `packet` is decoded at which none of its neighbours is displayed. */
function freeTime({ decodeTime }: Packet, neighbours: readonly Packet[], step: number): number {
  const times = neighbours.map(({ time }) => time).sort((a, b) => a - b);
  const isFree = (time: number, i: number) =>
    time + step > decodeTime! - SAME_TIME && !(times[i + 1] < time + 1.5 * step);
  return times.find(isFree)! + step;
}

/** Reads ahead only after an impossible timestamp. The repaired packet is marked as following damage. */
export async function* repairTimes(packets: AsyncGenerator<Packet>): AsyncGenerator<Packet> {
  const before: Packet[] = [];
  const ahead: Packet[] = [];
  const fill = async (count: number) => {
    for (let next; ahead.length < count && !(next = await packets.next()).done;) ahead.push(next.value);
    return ahead.length > 0;
  };
  try {
    while (await fill(1)) {
      let packet = ahead.shift()!;
      const step = packet.decodeTime! - (before.at(-1)?.decodeTime ?? NaN);
      // The decoding timestamp must be sound, and the stream must not have such timestamps throughout.
      if (
        step > 0 &&
        step < MAX_DELAY_SECONDS &&
        isImpossible(packet, step) &&
        !before.some((one) => isImpossible(one, step))
      ) {
        await fill(WINDOW);
        if (!ahead.some((one) => isImpossible(one, step)))
          packet = { ...packet, time: freeTime(packet, [...before, ...ahead], step), followsDamage: true };
      }
      if (before.push(packet) > WINDOW) before.shift();
      yield packet;
    }
  } finally {
    await packets.return(undefined);
  }
}
