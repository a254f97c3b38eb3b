// The inner part of PQ's two curves, rearranged for float32.
// As printed, both pass through p = E'^(1/m2), which crowds all of PQ into 0.84…1 and wastes float32's digits.
// Here they pass through z = (p − 1)/(p + 1) = tanh(ln(E') / 2·m2). As |z| < 0.09, short series are exact to float32,
// which also saves a logarithm or an exponential for each channel.
#include math.glsl

vec3 pqSignalToYm1(vec3 signal) {
  vec3 u = log2Of(clamp(signal, 1e-7, 1.0)) * (log(2.0) / (2.0 * PQ_M2));
  vec3 uu = u * u;
  vec3 z = u + u * uu * (uu * (2.0 / 15.0) - 1.0 / 3.0);
  return ((1.0 - PQ_C1) + (1.0 + PQ_C1) * z) / ((PQ_C2 - PQ_C3) - (PQ_C2 + PQ_C3) * z);
}

vec3 pqYm1ToSignal(vec3 y) {
  vec3 z = ((PQ_C1 - 1.0) + (PQ_C2 - PQ_C3) * y) / ((PQ_C1 + 1.0) + (PQ_C2 + PQ_C3) * y);
  vec3 zz = z * z;
  vec3 u = z + z * zz * (1.0 / 3.0 + zz * (1.0 / 5.0));
  return exp2Of(u * (2.0 * PQ_M2 / log(2.0)));
}
