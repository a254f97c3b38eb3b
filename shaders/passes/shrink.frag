// The vertical half of the view's filter: scales a plane to one row per screen pixel. Done here, on whole strips, it
// costs an eighth of what it would in view.frag.
#include ../samples/area.glsl

uniform usampler2D u_plane;
uniform int u_pitch;
// Luma rows per output row, and the scale that preserves the mean's fraction in 16 bits.
uniform float u_rowsEach;
uniform float u_fractionSteps;
uniform bool u_keepsRows;

out uvec4 o_strip;

void main() {
  int strip = int(gl_FragCoord.x);
  Strip sum = Strip(0.0);
  if (u_keepsRows) {
    Rows rows = rowsFor(int(gl_FragCoord.y), 1, u_pitch);
    sum = rows.weight.x * fetchStrip(u_plane, strip, rows.at.x) + rows.weight.y * fetchStrip(u_plane, strip, rows.at.y);
  } else {
    vec2 span = spanOf(1, u_pitch, gl_FragCoord.y * u_rowsEach, u_rowsEach);
    float skip = rowSkip(span);
    float y = floor(span.x);
    do {
      sum += (min(y + skip, span.y) - max(y, span.x)) / (span.y - span.x) * fetchStrip(u_plane, strip, int(y));
      y += skip;
    } while (y < span.y);
  }
  o_strip = packStrip(sum * u_fractionSteps, ANY_SAMPLE);
}
