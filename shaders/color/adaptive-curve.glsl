// The adaptive curve from HDR to SDR: an exposure, then a shoulder on the largest channel. See src/color/adaptive-curve.ts.
#include ../tuning/math.glsl

// It changes with every frame. A struct is never compiled in as a constant.
struct AdaptiveCurve {
  float exposureGain;
  // For each knot, the slope before it, and half the change of slope across it.
  vec2 segments[ADAPTIVE_KNOTS];
};

#define SEGMENT(knot) \
  part = clamp(position - float(knot), 0.0, 1.0); \
  stops += part * (curve.segments[knot].x + curve.segments[knot].y * part);

// The shoulder's gain for a colour, given its largest channel after the exposure. Handles up to three colours at once.
// The segments are written out, because a software renderer is slow to index an array in a loop.
vec3 shoulderGains(vec3 largest, AdaptiveCurve curve) {
  vec3 position = log2Of(max(largest, TINY) / ADAPTIVE_FIRST_KNOT_NITS) / ADAPTIVE_KNOT_STOPS + 0.5;
  vec3 stops = -ADAPTIVE_KNOT_STOPS * max(position - float(ADAPTIVE_KNOTS), 0.0);
  vec3 part;
  SEGMENT(0) SEGMENT(1) SEGMENT(2) SEGMENT(3) SEGMENT(4) SEGMENT(5) SEGMENT(6)
  SEGMENT(7) SEGMENT(8) SEGMENT(9) SEGMENT(10) SEGMENT(11) SEGMENT(12)
  return exp2Of(stops);
}

vec3 applyShoulder(vec3 exposed, float gain) {
  float excess = max(1.0 - gain / ADAPTIVE_WHITENING_GAIN, 0.0);
  return gain * mix(exposed, vec3(max3(exposed)), ADAPTIVE_MAX_WHITENING * excess * excess);
}

vec3 applyAdaptiveCurve(vec3 nits, AdaptiveCurve curve) {
  nits *= curve.exposureGain;
  return applyShoulder(nits, shoulderGains(vec3(max3(nits)), curve).x);
}
