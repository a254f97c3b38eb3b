// Adds up the tallies of convert.frag or measure.frag over a column of rows, so that little is left to read back.
uniform usampler2D u_tallies;
uniform int u_rows;

// The largest light, the sum of light, and two words of three counts each.
out uvec4 o_total;

const uint FIRST_COUNT = uint((1 << STRIP_COUNT_BITS) - 1);
const uint SECOND_COUNT = FIRST_COUNT << STRIP_COUNT_BITS;
const uint THIRD_COUNT = SECOND_COUNT << STRIP_COUNT_BITS;

// Spreads out the three counts in each word, so that their sums do not overflow.
uvec2 widened(uvec2 counts) {
  const int GAP = TOTAL_COUNT_BITS - STRIP_COUNT_BITS;
  return (counts & FIRST_COUNT) | (counts & SECOND_COUNT) << GAP | (counts & THIRD_COUNT) << 2 * GAP;
}

void main() {
  ivec2 at = ivec2(gl_FragCoord.xy) * ivec2(1, TALLY_ROWS);
  float largest = 0.0;
  float sum = 0.0;
  uvec2 counts = uvec2(0u);
  for (int y = at.y; y < min(at.y + TALLY_ROWS, u_rows); y++) {
    uvec4 tally = texelFetch(u_tallies, ivec2(at.x, y), 0);
    largest = max(largest, uintBitsToFloat(tally.x));
    sum += uintBitsToFloat(tally.y);
    counts += widened(uvec2(tally.z, tally.z >> 3 * STRIP_COUNT_BITS));
  }
  o_total = uvec4(floatBitsToUint(largest), floatBitsToUint(sum), counts);
}
