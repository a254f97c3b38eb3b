/** Counting stops here, to bound memory. */
const MAX_COUNTED = { tracks: 100, positions: 10000 };

/** Counts the packets whose track the container does not declare. Several readers may see the same packet. */
export class Strays {
  /** The positions of audio packets that could not be unpacked. */
  readonly corrupt = new Set<number>();
  /** By track ID, then by position. */
  private readonly counts = new Map<number, Map<number, number>>();

  /** @param isKnown Whether a track is declared. That can change after its packets were seen. */
  constructor(private readonly isKnown: (id: number) => boolean = () => false) {}

  /** Records `count` packets that start at `position`. */
  add(id: number, position: number, count = 1): void {
    if (this.isKnown(id)) return;
    const seen = this.counts.get(id) ?? new Map<number, number>();
    if (this.counts.size < MAX_COUNTED.tracks) this.counts.set(id, seen);
    if (seen.size < MAX_COUNTED.positions) seen.set(position, count);
  }

  /** Adds those of one part of a stream, whose positions start at `start`. */
  addAll(part: Strays, start: number): void {
    for (const position of part.corrupt) this.corrupt.add(start + position);
    for (const { id, packets } of part.list()) this.add(id, start, packets);
  }

  /** A single packet is taken to be one of another track, with a corrupt ID. */
  list(): { id: number; packets: number; isCapped: boolean }[] {
    return [...this.counts].flatMap(([id, seen]) => {
      const packets = [...seen.values()].reduce((a, b) => a + b, 0);
      return packets > 1 && !this.isKnown(id) ? { id, packets, isCapped: seen.size === MAX_COUNTED.positions } : [];
    });
  }
}
