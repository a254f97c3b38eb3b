// Runs of a plane on another plane's grid: bilinear upwards, a box two samples wide downwards, edges clamped.
#include planes.glsl

// Whether the planes' widths are whole runs, which spares looking for the edge inside one.
uniform bool u_wholeRuns;

// The run must lie within the plane.
Run blendedRun(usampler2D plane, int width, int run, Rows rows) {
  Run samples = rows.weight.x * fetchRun(plane, run, rows.at.x);
  if (rows.count > 1) samples += rows.weight.y * fetchRun(plane, run, rows.at.y);
  if (rows.count > 2) samples += rows.weight.z * fetchRun(plane, run, rows.at.z);
  if (!u_wholeRuns) {
    int last = width - 1;
    vec4 pair = (last & 1) == 0 ? samples[0] : samples[1];
    vec4 edge = vec4(dot(pair, vec4(equal(ivec4((last >> 1) & 3), ivec4(0, 1, 2, 3)))));
    vec4 room = float(last - 8 * run) - EVEN;
    samples = Run(mix(samples[0], edge, lessThan(room, vec4(0.0))), mix(samples[1], edge, lessThan(room, vec4(1.0))));
  }
  return samples;
}

// The sample just before a run, and the one just after it. `own` is that run.
float sampleBefore(usampler2D plane, int width, int run, Rows rows, Run own) {
  return mix(blendedRun(plane, width, max(run - 1, 0), rows)[1].w, own[0].x, run == 0);
}

float sampleAfter(usampler2D plane, int width, int run, Rows rows, Run own) {
  int last = (width - 1) >> 3;
  return mix(blendedRun(plane, width, min(run + 1, last), rows)[0].x, own[1].w, run == last);
}

Run upsampledRun(usampler2D plane, int width, int run, Rows rows) {
  bool second = (run & 1) == 1;
  Run own = blendedRun(plane, width, run >> 1, rows);
  vec4 here = mix(vec4(own[0].x, own[1].x, own[0].y, own[1].y), vec4(own[0].z, own[1].z, own[0].w, own[1].w), bvec4(second));
  vec4 after = vec4(here.yzw, mix(own[0].z, sampleAfter(plane, width, run >> 1, rows, own), second));
  if (!u_centredAcross) return Run(here, 0.5 * (here + after));
  vec4 before = vec4(mix(sampleBefore(plane, width, run >> 1, rows, own), own[1].y, second), here.xyz);
  return Run(mix(here, before, 0.25), mix(here, after, 0.25));
}

vec4 halve(Run samples, float before) {
  if (u_centredAcross) return 0.5 * (samples[0] + samples[1]);
  return 0.5 * samples[0] + 0.25 * (vec4(before, samples[1].xyz) + samples[1]);
}

Run downsampledRun(usampler2D plane, int width, int run, Rows rows) {
  Run left = blendedRun(plane, width, 2 * run, rows);
  vec4 a = halve(left, sampleBefore(plane, width, 2 * run, rows, left));
  // Where the plane has no second run, these samples are padding.
  vec4 b = halve(blendedRun(plane, width, min(2 * run + 1, (width - 1) >> 3), rows), left[1].w);
  return Run(a.xz, b.xz, a.yw, b.yw);
}

Run runOnGrid(usampler2D plane, ivec2 pitch, ivec2 at, ivec2 gridPitch) {
  Rows rows = rowsFor(at.y, gridPitch.y, pitch.y);
  int width = planeSize(pitch).x;
  if (pitch.x > gridPitch.x) return upsampledRun(plane, width, at.x, rows);
  if (pitch.x < gridPitch.x) return downsampledRun(plane, width, at.x, rows);
  return blendedRun(plane, width, at.x, rows);
}

struct Codes {
  Run y;
  Run cb;
  Run cr;
};

Codes codesOnGrid(usampler2D y, usampler2D cb, usampler2D cr, ivec2 pitch, ivec2 at, ivec2 gridPitch) {
  return Codes(
    runOnGrid(y, ivec2(1), at, gridPitch),
    runOnGrid(cb, pitch, at, gridPitch),
    runOnGrid(cr, pitch, at, gridPitch)
  );
}

// A loop takes pixels from the front of a run and puts results on the back of another, a pair at a time.
// That needs no indexing by a variable, which is slow on GPUs and software renderers alike.
vec3 front(Codes codes, int x) {
  return vec3(codes.y[x & 1][x >> 1], codes.cb[x & 1][x >> 1], codes.cr[x & 1][x >> 1]);
}

Run pushed(Run samples, float even, float odd) {
  return Run(samples[0].yzw, even, samples[1].yzw, odd);
}

Codes pushed(Codes codes, vec3 even, vec3 odd) {
  return Codes(pushed(codes.y, even.x, odd.x), pushed(codes.cb, even.y, odd.y), pushed(codes.cr, even.z, odd.z));
}
