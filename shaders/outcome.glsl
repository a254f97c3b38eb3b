// Decodes a conversion's output, and measures the difference between its light and the source's.
#include pipeline.glsl
#include color/itp.glsl

uniform mat3 u_targetToSignal;
uniform vec2 u_codeLimits;
uniform float u_codeMargin;
uniform mat3 u_sourceToBt2020;
uniform mat3 u_targetToBt2020;
// Measure the difference from the converted source, instead of from the source's own light.
uniform bool u_againstFormulas;

vec3 targetSignal(vec3 codes) {
  return codesToSignal(codes, u_targetToSignal, u_targetBlack);
}

bool exceedsCodeLimits(vec3 codes) {
  return max3(codes) > u_codeLimits.y + u_codeMargin || min3(codes) < u_codeLimits.x - u_codeMargin;
}

// The output's R'G'B', limited as it would be written, but not rounded.
vec3 unroundedOutput(vec3 source) {
  return targetSignal(clamp(targetCodes(convert(source).rgb), u_codeLimits.x, u_codeLimits.y));
}

// Between two R'G'B' signals.
float difference(vec3 source, vec3 target) {
  vec3 wanted = u_againstFormulas
    ? u_targetToBt2020 * targetLight(unroundedOutput(source))
    : u_sourceToBt2020 * sourceLight(source);
  return deltaEItp(wanted, u_targetToBt2020 * targetLight(target));
}
