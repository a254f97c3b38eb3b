// What a conversion came to: the written codes read back, and how far their light is from the source's.
#include pipeline.glsl
#include color/itp.glsl

uniform mat3 u_targetToSignal;
uniform vec2 u_codeLimits;
uniform float u_codeMargin;
uniform mat3 u_sourceToBt2020;
uniform mat3 u_targetToBt2020;

vec3 targetSignal(vec3 codes) {
  return codesToSignal(codes, u_targetToSignal, u_targetBlack);
}

bool exceedsCodeLimits(vec3 codes) {
  return max3(codes) > u_codeLimits.y + u_codeMargin || min3(codes) < u_codeLimits.x - u_codeMargin;
}

// Between two R'G'B' signals.
float difference(vec3 source, vec3 target) {
  return deltaEItp(u_sourceToBt2020 * sourceLight(source), u_targetToBt2020 * targetLight(target));
}
