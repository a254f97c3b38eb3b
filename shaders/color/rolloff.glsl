// The EETF of ITU-R BT.2390, on the largest channel. See src/color/rolloff.ts.
#include pq.glsl

struct Rolloff {
  float sourcePeakNits;
  float kneeNits;
  float knee;
  float span;
};

// The gain for a colour, given its largest channel. Handles up to three colours at once.
vec3 rolloffGains(vec3 largest, Rolloff curve) {
  vec3 rest = 1.0 - clamp((pqInverseEotf(largest) - curve.knee) / curve.span, 0.0, 1.0);
  vec3 rolled = pqEotf(curve.knee + curve.span * (1.0 - rest * rest * rest) / 3.0);
  return mix(vec3(1.0), rolled / max(largest, TINY), greaterThan(largest, vec3(curve.kneeNits)));
}

vec3 applyRolloff(vec3 nits, Rolloff curve) {
  nits = min(nits, curve.sourcePeakNits);
  return nits * rolloffGains(vec3(max3(nits)), curve).x;
}
