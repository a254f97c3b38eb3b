/** Counting stops here, to bound memory. */
const MAX_COUNTED = { tracks: 100, packets: 10000 };

/** Counts the packets whose track the container does not declare. Several readers may see the same packet. */
export class Strays {
  private readonly positions = new Map<number, Set<number>>();

  /** @param isKnown Whether a track has been declared since its packets were seen. */
  constructor(private readonly isKnown: (id: number) => boolean = () => false) {}

  add(id: number, position: number): void {
    const seen = this.positions.get(id) ?? new Set();
    if (this.positions.size < MAX_COUNTED.tracks) this.positions.set(id, seen);
    if (seen.size < MAX_COUNTED.packets) seen.add(position);
  }

  /** Adds those of one part of a stream, whose positions start at `start`. */
  addAll(part: Strays, start: number): void {
    for (const { id, packets } of part.list()) for (let i = 0; i < packets; i++) this.add(id, start + i);
  }

  /** A single packet is taken to be one of another track, with a corrupt ID. */
  list(): { id: number; packets: number; isCapped: boolean }[] {
    return [...this.positions]
      .filter(([id, { size }]) => size > 1 && !this.isKnown(id))
      .map(([id, { size }]) => ({ id, packets: size, isCapped: size === MAX_COUNTED.packets }));
  }
}
