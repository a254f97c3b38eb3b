// One screen pixel of both panes. It is drawn at the size of a pane, so its cost follows the window, not the clip.
// Its planes have been through shrink.frag, so only the horizontal half of the filter is left.
#include ../outcome.glsl
#include ../samples/area.glsl
#include ../samples/written.glsl
#include ../color/display.glsl

uniform mat3 u_toPicture;
// The size of a screen pixel, in the picture's samples.
uniform vec2 u_extent;
// Luma rows per row of the planes, and the planes' units per code value.
uniform float u_rowsEach;
uniform float u_sourceSteps;
uniform float u_writtenSteps;
// Read the output from the written planes instead of converting here. This matters once single pixels are visible.
uniform bool u_showsWritten;
uniform int u_view;
uniform bool u_marksClipping;
uniform vec3 u_clippedColor;
uniform vec3 u_superWhiteColor;
// The transfer that each display assumes.
uniform int u_sourceShownAs;
uniform int u_targetShownAs;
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

vec3 rowCodes(usampler2D y, usampler2D cb, usampler2D cr, int pitch, float centre, int row) {
  vec2 chroma = spanOf(0, pitch, centre, u_extent.x);
  return vec3(rowMean(y, row, spanOf(0, 1, centre, u_extent.x)), rowMeans(cb, cr, row, chroma));
}

mat2x3 paneColors(vec3 source, vec3 target) {
  if (u_view == VIEW_SIGNAL) return mat2x3(clamp(source, 0.0, 1.0), clamp(target, 0.0, 1.0));
  source = signalledLight(source, u_sourceShownAs, u_sourceDisplay);
  target = signalledLight(target, u_targetShownAs, u_targetDisplay);
  if (u_view == VIEW_NITS) return mat2x3(scaleColor(dot(source, u_sourceDisplay.weights)), scaleColor(dot(target, u_targetDisplay.weights)));
  source = shownLight(source, u_sourceDisplay);
  target = shownLight(target, u_targetDisplay);
  return monitorSignals(source, u_sourceShownAs, u_sourceDisplay, target, u_targetShownAs, u_targetDisplay);
}

// Stripes over what is clipped, and over super-whites.
vec4 marked(vec3 color, vec3 signal, bool clipped) {
  if (u_marksClipping && ((int(gl_FragCoord.x) + int(gl_FragCoord.y)) & 7) < 5) {
    if (clipped) color = u_clippedColor;
    else if (max3(signal) > 1.0 + SIGNAL_MARGIN) color = u_superWhiteColor;
  }
  return vec4(color, 1.0);
}

void main() {
  vec2 centre = clamp((u_toPicture * vec3(gl_FragCoord.xy, 1.0)).xy, vec2(0.5), vec2(u_size) - 0.5);
  // When magnified, use nearest-neighbour sampling.
  centre = mix(centre, floor(centre) + 0.5, lessThanEqual(u_extent, vec2(1.0)));
  int row = int(centre.y / u_rowsEach);

  vec3 source = sourceSignal(rowCodes(u_luma, u_cb, u_cr, u_stepAcross, centre.x, row) / u_sourceSteps);
  Pixel converted = convert(source);
  vec3 wanted = targetCodes(converted.rgb);
  vec3 codes = clamp(wanted, u_codeLimits.x, u_codeLimits.y);
  if (u_showsWritten) codes = rowCodes(u_writtenLuma, u_writtenCb, u_writtenCr, u_writtenStep.x, centre.x, row) / u_writtenSteps;

  vec3 target = targetSignal(codes);
  mat2x3 colors = paneColors(source, target);
  o_source = marked(colors[0], source, converted.lightClipped && !u_isAnotherClip);
  bool isClipped = converted.lightClipped || converted.signalClipped || exceedsCodeLimits(wanted);
  o_target = marked(colors[1], target, isClipped && !u_isAnotherClip);
  if (u_view == VIEW_DIFFERENCE) o_target.rgb = scaleColor(rowMean(u_differences, row, spanOf(0, 1, centre.x, u_extent.x)) / DELTA_E_STEPS);
}
