// One screen pixel of both panes. It is drawn at the size of a pane, so its cost follows the window, not the clip.
#include lib/pipeline.glsl
#include lib/area.glsl
#include lib/written.glsl
#include lib/display.glsl

uniform mat3 u_toPicture;
// The size of a screen pixel, in the picture's samples.
uniform vec2 u_extent;
// Take the output from the written planes, in place of converting here. It matters once single pixels can be seen.
uniform bool u_showsWritten;
uniform int u_view;
uniform bool u_marksClipping;
uniform vec3 u_clippedColor;
uniform vec3 u_superWhiteColor;
uniform Display u_sourceDisplay;
uniform Display u_targetDisplay;
uniform usampler2D u_differences;
// Where each band starts, then its colour.
uniform vec4 u_scale[SCALE_STOPS];

layout(location = 0) out vec4 o_source;
layout(location = 1) out vec4 o_target;

vec3 scaleColor(float value) {
  vec3 color = u_scale[0].yzw;
  for (int i = 1; i < SCALE_STOPS; i++) color = value >= u_scale[i].x ? u_scale[i].yzw : color;
  return color;
}

vec4 pane(vec3 signal, Display display, bool clipped) {
  vec3 color = clamp(signal, 0.0, 1.0);
  if (u_view != VIEW_SIGNAL) {
    vec3 nits = askedLight(signal, display);
    if (u_view == VIEW_NITS) color = scaleColor(dot(nits, display.weights));
    else color = monitorSignal(shownLight(nits, display), display);
  }
  if (u_marksClipping && ((int(gl_FragCoord.x) + int(gl_FragCoord.y)) & 7) < 5) {
    if (clipped) color = u_clippedColor;
    else if (max3(signal) > 1.0 + SIGNAL_MARGIN) color = u_superWhiteColor;
  }
  return vec4(color, 1.0);
}

void main() {
  vec2 centre = clamp((u_toPicture * vec3(gl_FragCoord.xy, 1.0)).xy, vec2(0.5), vec2(u_size) - 0.5);
  // Magnified, a sample is a square, not a blur.
  centre = mix(centre, floor(centre) + 0.5, lessThanEqual(u_extent, vec2(1.0)));

  vec3 source = sourceSignal(areaCodes(u_luma, u_cb, u_cr, SOURCE_STEP, centre, u_extent));
  Converted converted = convert(source);
  vec3 wanted = targetCodes(converted.signal);
  vec3 codes = clamp(wanted, u_codeLimits.x, u_codeLimits.y);
  if (u_showsWritten) codes = areaCodes(u_writtenLuma, u_writtenCb, u_writtenCr, u_writtenStep, centre, u_extent);

  o_source = pane(source, u_sourceDisplay, converted.lightClipped);
  o_target = pane(targetSignal(codes), u_targetDisplay, converted.lightClipped || converted.signalClipped || exceedsCodeLimits(wanted));
  if (u_view == VIEW_DIFFERENCE) o_target.rgb = scaleColor(areaMean(u_differences, ivec2(1), centre, u_extent) / DELTA_E_STEPS);
}
