// Colour difference: ITU-R BT.2124.
#include pq.glsl

// Between two BT.2020 colours in nits.
float deltaEItp(vec3 a, vec3 b) {
  return DELTA_E_SCALE * length(LMS_TO_ITP * (pqInverseEotf(RGB_TO_LMS * a) - pqInverseEotf(RGB_TO_LMS * b)));
}
