// Both panes' pictures, at the size at which they are shown.
import { mat3, type mat2d } from 'gl-matrix';
import shrinkShader from '../../shaders/passes/shrink.frag';
import view from '../../shaders/passes/view.frag';
import { AVERAGE_CURVE } from '../color/adaptive-curve.js';
import { LUMINANCE_WEIGHTS, primariesMatrix } from '../color/primaries.js';
import { isHdr } from '../color/transfers.js';
import { displaySignalOf } from '../conversion/display.js';
import type { Display, DisplaySignal, Side } from '../conversion/display.js';
import { CHROMA_STEPS, type Rect, type Size } from '../picture/picture.js';
import { flipped, intersection, toStored, transformPoint, type Shape } from './camera.js';
import type { Gpu } from './gpu.js';
import type { Switches, Texture, Uniforms } from './pass.js';
import { adaptiveCurveUniform, pipelineInputs, rolloffUniform, type Recipe } from './pipeline-uniforms.js';
import { pictureSwitches, pictureUniforms, writtenUniforms, type GpuPicture } from './planes.js';
import { TRANSFER, VIEW } from './prelude.js';
import { DIFFERENCE_SCALE, NITS_SCALE, OVERLAY_COLORS, channelsOf } from './scales.js';

export interface Look {
  readonly view: keyof typeof VIEW;
  readonly displays: Readonly<Record<Side, Display>>;
  readonly exposureStops: number;
  readonly marksClipping: boolean;
  /** Leave light above SDR white in, for an extended-range canvas. */
  readonly hdr: boolean;
}

/** `ready` uses whichever program is already compiled. The other two compile theirs if needed, for later draws. */
export type ViewProgram = 'ready' | 'general' | 'fastest';

interface ViewInputs {
  readonly program: ViewProgram;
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

function displayUniform({ primaries, rolloff, misread, peakNits, blackNits, gamma, blackLift }: DisplaySignal) {
  return {
    weights: LUMINANCE_WEIGHTS[primaries],
    misread,
    peakNits,
    blackNits,
    gamma,
    blackLift,
    rolloff: rolloffUniform(rolloff, peakNits),
    toBt709: primariesMatrix(primaries, 'bt709'),
  };
}

const programInputs = (program: ViewProgram, switches: Switches) => ({
  switches: program === 'general' ? {} : switches,
  urgent: program === 'ready',
});

/** The planes that view.frag reads: the frame's planes, scaled to one row per screen pixel. */
function shrunkPlanes(gpu: Gpu, inputs: ViewInputs, matrix: mat2d): Uniforms {
  const { picture, recipe, written, differences, pane, program } = inputs;
  const rowsEach = Math.max(Math.abs(matrix[1] + matrix[3]), 1);
  const rows = Math.round(picture.height / rowsEach);
  const [from, to] = [transformPoint(matrix, [0, 0]), transformPoint(matrix, [pane.width, pane.height])]
    .map(([, y]) => y / rowsEach)
    .sort((a, b) => a - b);
  const stepsOf = ({ depth }: GpuPicture) => 2 ** (16 - depth);
  const shrink = (name: string, plane: Texture, u_pitch: number, u_fractionSteps: number) => {
    const shrunk = gpu.texture(`shrunk ${name}`, gpu.gl.RGBA32UI, plane.width, picture.height);
    const uniforms = {
      ...pictureSwitches(picture, recipe.conversion.source.siting),
      u_size: [picture.width, picture.height],
      u_plane: plane.handle,
      u_pitch,
      u_rowsEach: rowsEach,
      u_fractionSteps,
      u_keepsRows: rowsEach === 1,
    };
    const visible = { x: 0, y: Math.floor(from) - 1, width: plane.width, height: Math.ceil(to - from) + 3 };
    gpu.draw({
      fragment: shrinkShader,
      ...programInputs(program, { u_keepsRows: rowsEach === 1 }),
      uniforms,
      into: [shrunk],
      viewport: intersection(visible, { x: 0, y: 0, width: plane.width, height: rows }),
    });
    return shrunk;
  };
  const shrinkAll = (name: string, of: GpuPicture) => ({
    ...of,
    planes: of.planes.map((plane, i) => shrink(name + i, plane, i ? CHROMA_STEPS[of.chroma][1] : 1, stepsOf(of))),
  });
  const source = shrinkAll('source', picture);
  return {
    ...pictureUniforms(source),
    ...writtenUniforms(written ? shrinkAll('written', written) : source),
    u_differences: (differences ? shrink('differences', differences, 1, 1) : source.planes[0]).handle,
    u_rowsEach: rowsEach,
    u_sourceSteps: stepsOf(picture),
    u_writtenSteps: stepsOf(written ?? picture),
  };
}

function lookInputs({ recipe: { conversion }, look, written }: ViewInputs): { switches: Switches; uniforms: Uniforms } {
  const signals = (['source', 'target'] as const).map((side) => displaySignalOf(conversion, side, look.displays[side]));
  const scale = look.view === 'nits' ? NITS_SCALE : DIFFERENCE_SCALE;
  return {
    switches: {
      u_showsWritten: written !== null,
      u_view: VIEW[look.view],
      u_marksClipping: look.marksClipping,
      u_hdrMonitor: look.hdr,
      // An SDR source needs no mapping, whatever it is converted to.
      u_monitorAdapts: !look.hdr && isHdr(conversion.source),
      u_sourceShownAs: TRANSFER[signals[0].transfer],
      u_targetShownAs: TRANSFER[signals[1].transfer],
      u_displaysRollOff: signals.some(({ rolloff }) => rolloff),
    },
    uniforms: {
      u_scale: scale.flatMap(({ from, color }) => [from, ...channelsOf(color)]),
      u_clippedColor: channelsOf(OVERLAY_COLORS.clipped),
      u_superWhiteColor: channelsOf(OVERLAY_COLORS.superWhite),
      u_sourceDisplay: displayUniform(signals[0]),
      u_targetDisplay: displayUniform(signals[1]),
      u_monitorCurve: adaptiveCurveUniform(conversion.sceneCurve ?? AVERAGE_CURVE),
      u_exposure: 2 ** look.exposureStops,
      u_bt709Weights: LUMINANCE_WEIGHTS.bt709,
    },
  };
}

/** Fills the part of each texture that the picture covers. */
export function drawView(gpu: Gpu, inputs: ViewInputs, into: [source: Texture | null, target: Texture]): void {
  const { picture, recipe, shape, pane, rect, program } = inputs;
  const matrix = toStored(shape, rect);
  const pipeline = pipelineInputs(gpu, picture, recipe);
  const look = lookInputs(inputs);
  // The plane layout stays in uniforms, which costs little, so that one program serves every clip.
  const layout = pictureSwitches(picture, recipe.conversion.source.siting);
  const switches = Object.fromEntries(
    Object.entries({ ...pipeline.switches, ...look.switches }).filter(([name]) => !(name in layout)),
  );
  const fromGl = [1, 0, 0, 0, -1, 0, 0, pane.height, 1];
  const uniforms = {
    ...layout,
    ...switches,
    ...pipeline.uniforms,
    ...look.uniforms,
    ...shrunkPlanes(gpu, inputs, matrix),
    u_toPicture: mat3.multiply([], mat3.fromMat2d([], matrix), fromGl),
    u_extent: [Math.abs(matrix[0] + matrix[2]), Math.abs(matrix[1] + matrix[3])],
  };
  const viewport = flipped(intersection(rect, { ...pane, x: 0, y: 0 }), pane.height);
  gpu.draw({
    fragment: view,
    variant: pipeline.variant,
    ...programInputs(program, switches),
    uniforms,
    into,
    viewport,
  });
}
