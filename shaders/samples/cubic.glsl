// The downscaling filter, along one axis of one plane: Catmull-Rom, widened by the scale factor. The result is clamped
// to the range of the samples under the main lobe, so the negative lobes sharpen but cannot ring.
#include strips.glsl

// In the plane's samples, where sample n lies at n.
struct Axis {
  // Where the result's first sample lies, and how far apart its samples are.
  float origin;
  float step;
  // Samples outside these bounds are cropped, and have no weight.
  float first;
  float last;
};

uniform usampler2D u_plane;
uniform Axis u_axis;

// Distances are in samples of the coarser grid. The main lobe excludes its end points, which have no weight.
const float CUBIC_REACH = 2.0;
const float MAIN_LOBE = 0.99;

vec4 cubicWeights(vec4 distances) {
  vec4 d = min(distances, CUBIC_REACH);
  return mix((1.5 * d - 2.5) * d * d + 1.0, ((2.5 - 0.5 * d) * d - 4.0) * d + 2.0, greaterThan(d, vec4(1.0)));
}

// Four sums, side by side.
struct Filtered {
  vec4 sum;
  vec4 weight;
  vec4 least;
  vec4 most;
};

const Filtered UNFILTERED = Filtered(vec4(0.0), vec4(0.0), vec4(MAX_SAMPLE), vec4(0.0));

void accumulate(inout Filtered f, vec4 samples, vec4 distances) {
  vec4 weights = cubicWeights(distances);
  bvec4 isNear = lessThan(distances, vec4(MAIN_LOBE));
  f.sum += weights * samples;
  f.weight += weights;
  f.least = mix(f.least, min(f.least, samples), isNear);
  f.most = mix(f.most, max(f.most, samples), isNear);
}
