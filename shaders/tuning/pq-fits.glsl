// PQ's two curves, rearranged for float32. As printed, each takes two powers a channel, and passes through
// p = E'^(1/m2), which crowds all of PQ into 0.84…1 and wastes float32's digits.
// The fits are minimax, by Lawson's algorithm, and closer to the curves than float32 can hold.
#include math.glsl

// By way of z = (p − 1)/(p + 1) = tanh(ln(E') / 2·m2). As |z| < 0.09, a short series is exact to float32.
vec3 pqSignalToYm1(vec3 signal) {
  vec3 u = log2Of(clamp(signal, 1e-7, 1.0)) * (log(2.0) / (2.0 * PQ_M2));
  vec3 uu = u * u;
  vec3 z = u + u * uu * (uu * (2.0 / 15.0) - 1.0 / 3.0);
  return ((1.0 - PQ_C1) + (1.0 + PQ_C1) * z) / ((PQ_C2 - PQ_C3) - (PQ_C2 + PQ_C3) * z);
}

// 10000 · y^(1/m1) is y⁶ times a gentle curve in ∜y. The fit is within 6e-8 of its value, down to 1e-5 nits.
vec3 pqYm1ToLight(vec3 ym1) {
  vec3 y = max(ym1, 1e-5);
  vec3 t = sqrt(sqrt(y));
  vec3 cube = y * y * y;
  vec3 above = ((716038.625 * t + 962202.375) * t + 130620.867) * t - 518.805786;
  vec3 below = ((59.2943535 - t) * t + 104.074814) * t + 18.4651241;
  return cube * cube * above / below;
}

vec3 pqLightToRoot(vec3 nits) {
  return sqrt(sqrt(clamp(nits, TINY, PQ_PEAK_NITS)));
}

// The whole inverse EOTF, in ∜nits. The fit is within 1e-7, and every term is positive, so no digits cancel.
vec3 pqRootToSignal(vec3 t) {
  vec3 above = (((((1.853158 * t + 48.1507301) * t + 166.803909) * t + 22.073555) * t + 0.627095997) * t + 0.00687102135) * t + 8.27226722e-6;
  vec3 below = (((((t + 37.5907021) * t + 289.034485) * t + 660.020142) * t + 477.389343) * t + 122.292099) * t + 10.0207911;
  return above / below;
}
