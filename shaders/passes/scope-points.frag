flat in vec3 v_channel;

out vec4 o_count;

void main() {
  o_count = vec4(v_channel, 0.0);
}
