// ITU-R BT.2100 table 4. The constants come from src/color/pq.ts, through src/gpu/prelude.ts.
#include ../tuning/pq-fits.glsl

// F = 10000 · Y, where Y^m1 = max(E'^(1/m2) − c1, 0) / (c2 − c3 · E'^(1/m2))
vec3 pqEotf(vec3 signal) {
  return pqYm1ToLight(pqSignalToYm1(signal));
}

// E' = ((c1 + c2 · Y^m1) / (1 + c3 · Y^m1))^m2, where Y = F / 10000
vec3 pqInverseEotf(vec3 nits) {
  return pqRootToSignal(pqLightToRoot(nits));
}
