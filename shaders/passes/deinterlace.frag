// Makes a progressive plane from one field. The field's own rows are copied. A missing row is interpolated from the
// rows above and below, with vertical detail from the fields before and after. The result is then kept near the mean
// of those two fields: the less the picture moves, the nearer, so that a still picture comes out exact.
// The constants were fitted to interlaced copies of camera footage.
#include ../samples/strips.glsl

uniform usampler2D u_frame;
// The frames that hold the other field, one field period earlier and later.
uniform usampler2D u_otherBefore;
uniform usampler2D u_otherAfter;
// The frames that hold this field, two field periods earlier and later.
uniform usampler2D u_sameBefore;
uniform usampler2D u_sameAfter;
// The first row of the field.
uniform int u_parity;
// Without another frame to compare with, everything counts as moving.
uniform bool u_isAlone;
// Above 1 at the ends of a clip, where motion is seen from one side only, and so is easily missed.
uniform int u_motionGain;
// The highest code.
uniform int u_top;

out uvec4 o_strip;

// How much vertical detail it takes to outweigh a difference over time.
const float DETAIL_WEIGHT = 0.9;
// The gains of the field's own detail where it moves, and of the other fields' detail where it does not.
const float OWN_GAIN = 0.21;
const vec2 OTHER_GAINS = vec2(0.58, -0.12);
// The distance allowed from the mean, per code of motion, and the most that combing adds to it.
const float REACH = 0.85;
const float COMB_REACH = 0.5;
const float COMB_GAIN = 0.43;

// Beyond the edge, the nearest row of the same field.
Strip rowOf(usampler2D plane, int offset) {
  ivec2 at = ivec2(gl_FragCoord.xy);
  int bottom = textureSize(plane, 0).y - 1;
  int row = at.y + offset;
  int last = max(bottom - ((bottom - row) & 1), 0);
  return fetchStrip(plane, at.x, clamp(row, min(row & 1, last), last));
}

Strip magnitude(Strip samples) {
  return Strip(abs(samples[0]), abs(samples[1]));
}

Strip around(usampler2D plane, int distance) {
  return 0.5 * (rowOf(plane, -distance) + rowOf(plane, distance));
}

Strip changeIn(usampler2D plane, Strip above, Strip below) {
  return 0.5 * (magnitude(rowOf(plane, -1) - above) + magnitude(rowOf(plane, 1) - below));
}

void main() {
  ivec2 at = ivec2(gl_FragCoord.xy);
  if ((at.y & 1) == u_parity) {
    o_strip = texelFetch(u_frame, at, 0);
    return;
  }
  Strip above = rowOf(u_frame, -1), below = rowOf(u_frame, 1);
  Strip between = 0.5 * (above + below);
  Strip ownDetail = between - around(u_frame, 3);

  Strip before = rowOf(u_otherBefore, 0), after = rowOf(u_otherAfter, 0);
  Strip beforeAbove = rowOf(u_otherBefore, -2), afterAbove = rowOf(u_otherAfter, -2);
  Strip beforeBelow = rowOf(u_otherBefore, 2), afterBelow = rowOf(u_otherAfter, 2);
  Strip mean = 0.5 * (before + after);
  Strip near = 0.25 * (beforeAbove + afterAbove + beforeBelow + afterBelow);
  Strip far = 0.5 * (around(u_otherBefore, 4) + around(u_otherAfter, 4));

  Strip otherChange =
      0.25 * magnitude(before - after) + 0.125 * (magnitude(beforeAbove - afterAbove) + magnitude(beforeBelow - afterBelow));
  Strip changeBefore = changeIn(u_sameBefore, above, below), changeAfter = changeIn(u_sameAfter, above, below);

  Strip result;
  for (int i = 0; i < 2; i++) {
    vec4 seen = max(otherChange[i], max(changeBefore[i], changeAfter[i]));
    vec4 motion = u_isAlone ? vec4(1e3 * MAX_SAMPLE) : float(u_motionGain) * seen;
    vec4 detail = abs(above[i] - below[i]) + abs(mean[i] - near[i]);
    vec4 moving = motion / (motion + DETAIL_WEIGHT * detail + 1e-3);
    vec4 otherDetail = OTHER_GAINS.x * (mean[i] - near[i]) + OTHER_GAINS.y * (mean[i] - far[i]);
    vec4 estimate = between[i] + mix(otherDetail, OWN_GAIN * ownDetail[i], moving);
    // Otherwise a passing edge would leave a faint line in a flat area.
    vec4 least = min(min(above[i], below[i]), min(before[i], after[i]));
    vec4 most = max(max(above[i], below[i]), max(before[i], after[i]));
    estimate = clamp(estimate, 2.0 * least - most, 2.0 * most - least);
    vec4 combing = abs(0.5 * (mean[i] + near[i]) - between[i]);
    vec4 reach = REACH * motion + min(COMB_GAIN * combing, COMB_REACH * motion);
    result[i] = clamp(estimate, mean[i] - reach, mean[i] + reach);
  }
  o_strip = packStrip(result, vec2(0.0, float(u_top)));
}
