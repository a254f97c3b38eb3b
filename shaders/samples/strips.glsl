// Planes are integer textures that hold a strip of eight 16-bit samples in each texel: one fetch brings eight samples,
// and a plane goes to and from the GPU as a plain copy of its memory.

// Column 0 holds samples 0, 2, 4, 6 and column 1 holds 1, 3, 5, 7.
#define Strip mat2x4

const vec4 EVEN = vec4(0.0, 2.0, 4.0, 6.0);
const vec2 ANY_SAMPLE = vec2(0.0, MAX_SAMPLE);

// The strip that sample x of a row is in.
int stripOf(int x) {
  return x >> 3;
}

// Sample x of the row, from its strip. Indexing by a variable is slow on GPUs and software renderers alike.
float sampleIn(Strip samples, int x) {
  return dot((x & 1) == 0 ? samples[0] : samples[1], vec4(equal(ivec4((x >> 1) & 3), ivec4(0, 1, 2, 3))));
}

Strip fetchStrip(usampler2D plane, int strip, int row) {
  uvec4 texel = texelFetch(plane, ivec2(strip, row), 0);
  return Strip(vec4(ivec4(texel & 0xffffu)), vec4(ivec4(texel >> 16)));
}

// Limits and rounds.
uvec4 packStrip(Strip samples, vec2 limits) {
  uvec4 even = uvec4(ivec4(clamp(samples[0], limits.x, limits.y) + 0.5));
  uvec4 odd = uvec4(ivec4(clamp(samples[1], limits.x, limits.y) + 0.5));
  return even | (odd << 16);
}

// Eight pixels.
struct Codes {
  Strip y;
  Strip cb;
  Strip cr;
};

// Loops shift pixels off the front of a strip and push results onto the back, a pair at a time, which also avoids
// indexing by a variable.
vec3 front(Codes codes, int x) {
  return vec3(codes.y[x & 1][x >> 1], codes.cb[x & 1][x >> 1], codes.cr[x & 1][x >> 1]);
}

Strip pushed(Strip samples, float even, float odd) {
  return Strip(samples[0].yzw, even, samples[1].yzw, odd);
}

Codes pushed(Codes codes, vec3 even, vec3 odd) {
  return Codes(pushed(codes.y, even.x, odd.x), pushed(codes.cb, even.y, odd.y), pushed(codes.cr, even.z, odd.z));
}
