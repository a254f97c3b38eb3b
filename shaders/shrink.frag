// The vertical half of the view's filter: a plane, brought to one row for each screen pixel. Done here, on whole runs,
// it costs an eighth of what it would in view.frag.
#include lib/area.glsl

uniform usampler2D u_plane;
uniform int u_pitch;
// Luma rows for each row of the result, and what keeps the mean's fraction in 16 bits.
uniform float u_rowsEach;
uniform float u_fractionSteps;
uniform bool u_keepsRows;

out uvec4 o_run;

void main() {
  int run = int(gl_FragCoord.x);
  Run sum = Run(0.0);
  if (u_keepsRows) {
    Rows rows = rowsFor(int(gl_FragCoord.y), 1, u_pitch);
    sum = rows.weight.x * fetchRun(u_plane, run, rows.at.x) + rows.weight.y * fetchRun(u_plane, run, rows.at.y);
  } else {
    vec2 span = spanOf(1, u_pitch, gl_FragCoord.y * u_rowsEach, u_rowsEach);
    float skip = rowSkip(span);
    float y = floor(span.x);
    do {
      sum += (min(y + skip, span.y) - max(y, span.x)) / (span.y - span.x) * fetchRun(u_plane, run, int(y));
      y += skip;
    } while (y < span.y);
  }
  o_run = packRun(sum * u_fractionSteps, vec2(0.0, 65535.0));
}
