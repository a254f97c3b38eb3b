import fc from 'fast-check';

/** Copies of a file with a few bytes changed between `start` and `end`, and now and then cut short. */
export function mutations(file, start = 0, end = file.length) {
  const byte = fc.oneof(fc.constantFrom(0, 1, 0x7f, 0x80, 0xff, 0x20, 0x39), fc.nat(255));
  const place = fc.noBias(fc.integer({ min: start, max: Math.min(end, file.length) - 1 }));
  const changes = fc.array(fc.tuple(place, byte, fc.constantFrom(1, 1, 1, 4)), { minLength: 1, maxLength: 4 });
  return fc
    .tuple(changes, fc.oneof({ weight: 6, arbitrary: fc.constant(file.length) }, { weight: 1, arbitrary: place }))
    .map(([list, length]) => {
      const copy = new Uint8Array(file);
      for (const [at, value, count] of list) copy.fill(value, at, at + count);
      return copy.slice(0, length);
    });
}
