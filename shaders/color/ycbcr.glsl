// ITU-R BT.2100 table 6 (the matrix) and table 9 (integer codes), which codingOf in src/color/ycbcr.ts folds into one.

vec3 codesToSignal(vec3 codes, mat3 toSignal, vec3 black) {
  return toSignal * (codes - black);
}

vec3 signalToCodes(vec3 signal, mat3 toCodes, vec3 black) {
  return toCodes * signal + black;
}
