// Resamples strips to another plane's grid: bilinear for upsampling, a two-sample box for downsampling, edges clamped.
#include planes.glsl

// Whether the planes' widths are multiples of a strip, so that no strip needs edge handling.
uniform bool u_wholeStrips;

// The strip must lie within the plane.
Strip blendedStrip(usampler2D plane, int width, int strip, Rows rows) {
  Strip samples = rows.weight.x * fetchStrip(plane, strip, rows.at.x);
  if (rows.count > 1) samples += rows.weight.y * fetchStrip(plane, strip, rows.at.y);
  if (rows.count > 2) samples += rows.weight.z * fetchStrip(plane, strip, rows.at.z);
  if (!u_wholeStrips) {
    int last = width - 1;
    vec4 edge = vec4(sampleIn(samples, last));
    vec4 room = float(last - STRIP_SAMPLES * strip) - EVEN;
    samples = Strip(mix(samples[0], edge, lessThan(room, vec4(0.0))), mix(samples[1], edge, lessThan(room, vec4(1.0))));
  }
  return samples;
}

// The sample just before a strip, and the one just after it. `own` is that strip.
float sampleBefore(usampler2D plane, int width, int strip, Rows rows, Strip own) {
  return mix(blendedStrip(plane, width, max(strip - 1, 0), rows)[1].w, own[0].x, strip == 0);
}

float sampleAfter(usampler2D plane, int width, int strip, Rows rows, Strip own) {
  int last = stripOf(width - 1);
  return mix(blendedStrip(plane, width, min(strip + 1, last), rows)[0].x, own[1].w, strip == last);
}

Strip upsampledStrip(usampler2D plane, int width, int strip, Rows rows) {
  bool second = (strip & 1) == 1;
  Strip own = blendedStrip(plane, width, strip >> 1, rows);
  vec4 here = mix(vec4(own[0].x, own[1].x, own[0].y, own[1].y), vec4(own[0].z, own[1].z, own[0].w, own[1].w), bvec4(second));
  vec4 after = vec4(here.yzw, mix(own[0].z, sampleAfter(plane, width, strip >> 1, rows, own), second));
  if (!u_centredAcross) return Strip(here, 0.5 * (here + after));
  vec4 before = vec4(mix(sampleBefore(plane, width, strip >> 1, rows, own), own[1].y, second), here.xyz);
  return Strip(mix(here, before, 0.25), mix(here, after, 0.25));
}

vec4 halve(Strip samples, float before) {
  if (u_centredAcross) return 0.5 * (samples[0] + samples[1]);
  return 0.5 * samples[0] + 0.25 * (vec4(before, samples[1].xyz) + samples[1]);
}

Strip downsampledStrip(usampler2D plane, int width, int strip, Rows rows) {
  Strip left = blendedStrip(plane, width, 2 * strip, rows);
  vec4 a = halve(left, sampleBefore(plane, width, 2 * strip, rows, left));
  // Where the plane has no second strip, these samples are padding.
  vec4 b = halve(blendedStrip(plane, width, min(2 * strip + 1, stripOf(width - 1)), rows), left[1].w);
  return Strip(a.xz, b.xz, a.yw, b.yw);
}

Strip stripOnGrid(usampler2D plane, ivec2 pitch, ivec2 at, ivec2 gridPitch) {
  Rows rows = rowsFor(at.y, gridPitch.y, pitch.y);
  int width = planeSize(pitch).x;
  if (pitch.x > gridPitch.x) return upsampledStrip(plane, width, at.x, rows);
  if (pitch.x < gridPitch.x) return downsampledStrip(plane, width, at.x, rows);
  return blendedStrip(plane, width, at.x, rows);
}

Codes codesOnGrid(usampler2D y, usampler2D cb, usampler2D cr, ivec2 pitch, ivec2 at, ivec2 gridPitch) {
  return Codes(
    stripOnGrid(y, ivec2(1), at, gridPitch),
    stripOnGrid(cb, pitch, at, gridPitch),
    stripOnGrid(cr, pitch, at, gridPitch)
  );
}
