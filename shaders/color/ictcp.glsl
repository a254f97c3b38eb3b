// ITU-R BT.2100 table 7: L'M'S' to R'G'B', through display light for PQ and scene light for HLG.
#include pq.glsl
#include hlg.glsl

vec3 lmsToSignal(vec3 lms, int transfer) {
  if (transfer == TRANSFER_HLG) return hlgOetf(LMS_TO_RGB * hlgInverseOetf(lms));
  return pqInverseEotf(LMS_TO_RGB * pqEotf(lms));
}
