// Both panes' pictures, at the size at which they are shown.
import { mat3 } from 'gl-matrix';
import view from '../../shaders/view.frag';
import { monitorRolloff, showingOf, type Display, type Showing, type Side } from '../color/display.js';
import type { Size } from '../color/frame.js';
import { LUMINANCE_WEIGHTS, primariesMatrix } from '../color/primaries.js';
import type { Rolloff } from '../color/rolloff.js';
import { DIFFERENCE_SCALE, NITS_SCALE, OVERLAY_COLORS, channelsOf } from '../color/scales.js';
import { SDR } from '../color/sdr.js';
import { flipped, intersection, toStored, type Shape } from './camera.js';
import type { Gpu, Rect, Texture, Uniforms } from './gpu.js';
import { pipelineInputs, rolloffUniform, type Recipe } from './pipeline-uniforms.js';
import { writtenUniforms, type GpuPicture } from './planes.js';
import { TRANSFER, VIEW } from './prelude.js';

export interface Look {
  readonly view: keyof typeof VIEW;
  readonly displays: Readonly<Record<Side, Display>>;
  readonly exposureStops: number;
  readonly marksClipping: boolean;
  /** Leave light above SDR white in, for an extended-range canvas. */
  readonly hdr: boolean;
}

export interface ViewInputs {
  readonly picture: GpuPicture;
  readonly recipe: Recipe;
  readonly look: Look;
  readonly shape: Shape;
  readonly pane: Size;
  /** Where the whole picture lies in the pane. */
  readonly rect: Rect;
  readonly written: GpuPicture | null;
  readonly differences: Texture | null;
}

function displayUniform(showing: Showing, toMonitor: Rolloff | null): Uniforms {
  const { transfer, primaries, misread, peakNits, blackNits, gamma, blackLift, rolloff } = showing;
  return {
    transfer: TRANSFER[transfer],
    weights: LUMINANCE_WEIGHTS[primaries],
    misread,
    peakNits,
    blackNits,
    gamma,
    blackLift,
    rolloff: rolloffUniform(rolloff, peakNits),
    // An SDR display's light fits the monitor as it is.
    toMonitor: rolloffUniform(transfer === 'sdr' ? null : toMonitor, SDR.WHITE_NITS),
    toBt709: primariesMatrix(primaries, 'bt709'),
  };
}

function viewUniforms({
  picture,
  recipe: { conversion },
  look,
  shape,
  pane,
  rect,
  written,
  differences,
}: ViewInputs): Uniforms {
  const showings = (['source', 'target'] as const).map((side) => showingOf(conversion, side, look.displays[side]));
  const toMonitor = monitorRolloff(conversion, showings);
  const matrix = toStored(shape, rect);
  const fromGl = [1, 0, 0, 0, -1, 0, 0, pane.height, 1];
  return {
    ...writtenUniforms(written ?? picture),
    u_showsWritten: written !== null,
    u_differences: (differences ?? picture.planes[0]).handle,
    u_toPicture: mat3.multiply([], mat3.fromMat2d([], matrix), fromGl),
    u_extent: [Math.abs(matrix[0] + matrix[2]), Math.abs(matrix[1] + matrix[3])],
    u_view: VIEW[look.view],
    u_scale: (look.view === 'nits' ? NITS_SCALE : DIFFERENCE_SCALE).flatMap(({ from, color }) => [
      from,
      ...channelsOf(color),
    ]),
    u_marksClipping: look.marksClipping,
    u_clippedColor: channelsOf(OVERLAY_COLORS.clipped),
    u_superWhiteColor: channelsOf(OVERLAY_COLORS.superWhite),
    u_sourceDisplay: displayUniform(showings[0], toMonitor),
    u_targetDisplay: displayUniform(showings[1], toMonitor),
    u_exposure: 2 ** look.exposureStops,
    u_hdrMonitor: look.hdr,
    u_bt709Weights: LUMINANCE_WEIGHTS.bt709,
  };
}

/** Fills the part of each texture that the picture covers. */
export function drawView(gpu: Gpu, inputs: ViewInputs, into: [source: Texture | null, target: Texture]): void {
  const { picture, recipe, pane, rect } = inputs;
  const { switches, uniforms } = pipelineInputs(gpu, picture, recipe);
  const viewport = flipped(intersection(rect, { ...pane, x: 0, y: 0 }), pane.height);
  gpu.draw({ fragment: view, switches, uniforms: { ...uniforms, ...viewUniforms(inputs) }, into, viewport });
}
