// ITU-R BT.2020 table 4, as ITU-T H.273 extends it to any transfer. See src/color/constant-luminance.ts.
#include pq.glsl
#include hlg.glsl

uniform vec2 u_negativeGains;
uniform vec2 u_positiveGains;

vec3 cameraOetf(vec3 e) {
  return mix(CAMERA_ALPHA * power(e, CAMERA_POWER) - (CAMERA_ALPHA - 1.0), CAMERA_SLOPE * max(e, 0.0), lessThan(e, vec3(CAMERA_BETA)));
}

vec3 cameraInverseOetf(vec3 v) {
  vec3 curved = power((v + (CAMERA_ALPHA - 1.0)) / CAMERA_ALPHA, 1.0 / CAMERA_POWER);
  return mix(curved, max(v, 0.0) / CAMERA_SLOPE, lessThan(v, vec3(CAMERA_SLOPE * CAMERA_BETA)));
}

vec3 constantLuminanceToSignal(vec3 ycbcr, int transfer) {
  vec3 ybr = ycbcr.x + vec3(0.0, ycbcr.yz * mix(u_negativeGains, u_positiveGains, greaterThan(ycbcr.yz, vec2(0.0))));
  vec3 light = transfer == TRANSFER_PQ ? pqEotf(ybr) : transfer == TRANSFER_HLG ? hlgInverseOetf(ybr) : cameraInverseOetf(ybr);
  vec3 green = vec3((light.x - dot(light.yz, BT2020_WEIGHTS.br)) / BT2020_WEIGHTS.g);
  green = transfer == TRANSFER_PQ ? pqInverseEotf(green) : transfer == TRANSFER_HLG ? hlgOetf(green) : cameraOetf(green);
  return vec3(ybr.z, green.x, ybr.y);
}
