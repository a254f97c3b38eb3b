// Logarithms and powers with float32 accuracy on every GPU. GLSL's built-ins guarantee much less, and pow() of zero is
// undefined. These also let a software renderer process the three channels in parallel.

// x must be positive. It is split into 2^exponent · m with m in √½…√2, and log2(m) is a fit in (m − 1)/(m + 1).
vec3 log2Of(vec3 x) {
  ivec3 bits = floatBitsToInt(x);
  ivec3 exponent = (bits - floatBitsToInt(sqrt(0.5))) >> 23;
  vec3 m = intBitsToFloat(bits - (exponent << 23));
  vec3 z = (m - 1.0) / (m + 1.0);
  vec3 zz = z * z;
  return vec3(exponent) + z * (2.88539129 + zz * (0.961470710 + zz * 0.598977251));
}

// x must be below 127. The polynomial is a fit to 2^f on 0…1.
vec3 exp2Of(vec3 x) {
  x = max(x, -120.0);
  vec3 whole = floor(x);
  vec3 f = x - whole;
  vec3 ff = f * f;
  vec3 fit = (1.0 + 0.693151312 * f) + ff * ((0.240164443 + 0.0557999375 * f) + ff * (0.00901699630 + 0.00186714612 * f));
  return intBitsToFloat(floatBitsToInt(fit) + (ivec3(whole) << 23));
}

// Zero and negative values are treated as TINY.
vec3 power(vec3 x, float exponent) {
  return exp2Of(log2Of(max(x, TINY)) * exponent);
}

float max3(vec3 v) {
  return max(v.r, max(v.g, v.b));
}

float min3(vec3 v) {
  return min(v.r, min(v.g, v.b));
}

// If the limit is the constant UNLIMITED, the compiler removes these and the code that feeds them.
bool exceeds(float value, float limit) {
  return limit < UNLIMITED && value > limit;
}

vec3 limited(vec3 v, float limit) {
  return limit < UNLIMITED ? min(v, limit) : v;
}
