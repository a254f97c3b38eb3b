// A source's codes to R'G'B'. The preprocessor chooses the coding, so that plain Y'CbCr pays nothing for the others.
// Each file is included only once, so the shared includes must come before the conditional ones.
#include ycbcr.glsl
#include pq.glsl
#include hlg.glsl

#if defined(SOURCE_ICTCP)
#include ictcp.glsl
#elif defined(SOURCE_CONSTANT_LUMINANCE)
#include constant-luminance.glsl
#elif defined(SOURCE_DOLBY_VISION)
#include dolby-vision.glsl
#endif

uniform int u_from;
uniform mat3 u_sourceToSignal;
uniform vec3 u_sourceBlack;

vec3 sourceSignal(vec3 codes) {
  vec3 components = codesToSignal(codes, u_sourceToSignal, u_sourceBlack);
#if defined(SOURCE_ICTCP)
  return lmsToSignal(components, u_from);
#elif defined(SOURCE_CONSTANT_LUMINANCE)
  return constantLuminanceToSignal(components, u_from);
#elif defined(SOURCE_DOLBY_VISION)
  return reshapedToSignal(components);
#else
  return components;
#endif
}
