// Adds up convert.frag's tallies over a column of rows, so that little is left to read back.
uniform usampler2D u_tallies;
uniform int u_rows;

// The largest light, the sum of light, and five counts of ten bits each.
out uvec4 o_total;

void main() {
  ivec2 at = ivec2(gl_FragCoord.xy) * ivec2(1, TALLY_ROWS);
  float largest = 0.0;
  float sum = 0.0;
  uvec2 counts = uvec2(0u);
  for (int y = at.y; y < min(at.y + TALLY_ROWS, u_rows); y++) {
    uvec4 tally = texelFetch(u_tallies, ivec2(at.x, y), 0);
    largest = max(largest, uintBitsToFloat(tally.x));
    sum += uintBitsToFloat(tally.y);
    uvec2 nibbles = uvec2(tally.z, tally.z >> 12);
    counts += (nibbles & 0xfu) | (nibbles & 0xf0u) << 6 | (nibbles & 0xf00u) << 12;
  }
  o_total = uvec4(floatBitsToUint(largest), floatBitsToUint(sum), counts);
}
