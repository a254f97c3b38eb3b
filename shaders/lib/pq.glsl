// ITU-R BT.2100 table 4. The constants come from src/color through the prelude.

// pow() of zero or less is undefined on some GPUs.
vec3 safePow(vec3 x, float exponent) {
  return pow(max(x, TINY), vec3(exponent));
}

vec3 pqEotf(vec3 signal) {
  vec3 p = safePow(min(signal, 1.0), 1.0 / PQ_M2);
  vec3 y = (p - PQ_C1) / (PQ_C2 - PQ_C3 * p);
  return mix(vec3(0.0), PQ_PEAK_NITS * safePow(y, 1.0 / PQ_M1), greaterThan(y, vec3(0.0)));
}

vec3 pqInverseEotf(vec3 nits) {
  vec3 y = safePow(min(nits / PQ_PEAK_NITS, 1.0), PQ_M1);
  return pow((PQ_C1 + PQ_C2 * y) / (1.0 + PQ_C3 * y), vec3(PQ_M2));
}

float pqEotf(float signal) {
  return pqEotf(vec3(signal)).x;
}

float pqInverseEotf(float nits) {
  return pqInverseEotf(vec3(nits)).x;
}
