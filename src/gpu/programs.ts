// Compiles each pass's shaders, once for each set of constants.
import { createProgramInfo, type ProgramInfo } from 'twgl.js';
import fill from '../../shaders/passes/fill.vert';
import { ContextLostError, GpuError } from './errors.js';
import type { Pass, Uniforms } from './pass.js';
import { PRELUDE } from './prelude.js';

/**
 * Which uniforms are compiled in as constants. A GPU skips a branch that is not taken, but a software renderer runs
 * every branch, so it gains much from constants.
 * - `interactive`: none, so that changing a setting never waits for the compiler; in software, the switches.
 * - `switches`: the uniforms that choose branches.
 * - `fixed`: the switches, and in software the floats too. For a job whose settings do not change.
 */
export type Tuning = 'interactive' | 'switches' | 'fixed';

/** Never constants: they would gain little, and need a new program for every picture size. */
const SIZES = ['u_size', 'u_rows'];

export class Programs {
  /** Counts urgent passes that had to use the slower program. */
  fallbacks = 0;
  private readonly compiled = new Map<string, Map<string, ProgramInfo>>();

  constructor(
    private readonly gl: WebGL2RenderingContext,
    private readonly tuning: Tuning,
    private readonly isSoftware: boolean,
  ) {}

  get({ fragment, variant, switches = {}, uniforms, urgent, points }: Pass): ProgramInfo {
    const vertex = points?.vertex ?? fill;
    const programs = this.compiled.get(fragment) ?? new Map<string, ProgramInfo>();
    this.compiled.set(fragment, programs);
    const isFloats = ([name, value]: [string, unknown]) =>
      (typeof value === 'number' || Array.isArray(value)) && !SIZES.includes(name);
    const numbers = this.tuning === 'fixed' && this.isSoftware ? Object.entries(uniforms).filter(isFloats) : [];
    const constants: Uniforms =
      this.tuning === 'interactive' && !this.isSoftware ? {} : { ...switches, ...Object.fromEntries(numbers) };
    const head = variant ? `${PRELUDE}#define ${variant}\n` : PRELUDE;
    const keyOf = (fixed: Uniforms) => JSON.stringify([variant, fixed]);
    const key = keyOf(constants);
    const cached = programs.get(key);
    if (cached) return cached;
    const general = urgent && programs.get(keyOf({}));
    if (general) {
      this.fallbacks++;
      return general;
    }
    const literal = (type: string, value: unknown) =>
      /^(float|vec|mat)/.test(type) ? [value as number].flat().map((x) => x.toExponential()) : value;
    const inline = (line: string, type: string, name: string) =>
      name in constants ? `const ${type} ${name} = ${type}(${literal(type, constants[name])});` : line;
    const sources = [vertex, fragment].map((text) => head + text.replace(/uniform (\w+) (\w+);/g, inline));
    let log = '';
    const program = createProgramInfo(this.gl, sources, (message: string) => (log += message));
    if (this.gl.isContextLost()) throw new ContextLostError();
    if (!program) {
      const message = `The graphics driver failed to compile a shader. Update the driver. ${log.slice(-400)}`;
      throw new GpuError('gpu-failed', message);
    }
    programs.set(key, program);
    return program;
  }
}
