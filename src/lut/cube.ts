// The .cube format. Writes the subset that loads everywhere; reads Adobe's and Resolve's dialects.
import type { Vec3 } from '../color/vector.js';
import { InputError, warning, type Diagnostic } from '../errors.js';
import type { Lut, LutRange, Table } from './lut.js';
import { readPurpose, type LutPurpose } from './purpose.js';

const CUBE_LIMITS = { bytes: 160e6, size3d: 160, size1d: 65536 };

const MAX_WARNINGS = 5;
const MAX_HEADER = { lines: 200, characters: 300 };
const RANGE_COMMENT = 'lut-range:';

export function writeCube({ cube, inRange }: Lut, comments: readonly string[]): string {
  const { size, rows } = cube!;
  // Some readers accept only printable ASCII, and a line break in a file name would end the comment.
  const lines = [...comments, `${RANGE_COMMENT} ${inRange}`].map(
    (text) => `# ${text.replace(/[^ -~]/gu, '?').slice(0, 200)}`,
  );
  lines.push(`LUT_3D_SIZE ${size}`);
  for (let i = 0; i < rows.length; i += 3) {
    lines.push(`${rows[i].toFixed(7)} ${rows[i + 1].toFixed(7)} ${rows[i + 2].toFixed(7)}`);
  }
  return lines.join('\n') + '\n';
}

export function checkCubeSize(bytes: number): void {
  if (bytes <= CUBE_LIMITS.bytes) return;
  const sizes = `${Math.ceil(bytes / 1e6)} MB, and the limit is ${CUBE_LIMITS.bytes / 1e6} MB`;
  throw new InputError('limit-exceeded', `The LUT is ${sizes}. Export it at a smaller size, such as 65.`);
}

function decodeText(bytes: Uint8Array): string {
  const [a, b] = bytes;
  const little = (a === 0xff && b === 0xfe) || (a !== 0 && b === 0);
  const big = (a === 0xfe && b === 0xff) || (a === 0 && b !== 0);
  return new TextDecoder(little ? 'utf-16le' : big ? 'utf-16be' : 'utf-8').decode(bytes);
}

/** Each is null if no keyword sets it, or for `commentedRange` if no comment names it. */
type Ranges = Record<'inRange' | 'outRange' | 'commentedRange', LutRange | null>;

export interface CubeFile extends Pick<Lut, 'shaper' | 'cube'>, Readonly<Ranges> {
  readonly purpose: LutPurpose | null;
  readonly warnings: readonly Diagnostic[];
}

const NUMBER = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
type Domain = { min: Vec3; max: Vec3 };

class CubeReader {
  line = 0;
  private readonly sizes = { '1D': 0, '3D': 0 };
  private readonly domain: Domain = { min: [0, 0, 0], max: [1, 1, 1] };
  private readonly inputRanges: { '1D'?: Domain; '3D'?: Domain } = {};
  private readonly ranges: Ranges = { inRange: null, outRange: null, commentedRange: null };
  /** The title and the comments before the table. */
  private readonly header: string[] = [];
  private values: Float32Array | null = null;
  private filled = 0;
  private domainLine = 0;
  /** The last line on which each domain or input range keyword appears. */
  private readonly lines = new Map<string, number>();
  private readonly ignored: { line: number; name: string; why: string }[] = [];

  constructor(private readonly maxRows: number) {}

  private fail(problem: string, line = this.line): never {
    throw new InputError('invalid-lut', `The LUT cannot be read. Line ${line}: ${problem}`);
  }

  private get rowCount(): number {
    return this.sizes['1D'] + this.sizes['3D'] ** 3;
  }

  private numbers(words: string[], count: number): number[] {
    const text = words.join(' ').slice(0, 60);
    if (words.length !== count) this.fail(`"${text}" has ${words.length} values, and should have ${count}.`);
    return words.map((word) => {
      // Values are separated by spaces, so a comma can only be a decimal mark.
      const plain = word.replace(',', '.').replace('−', '-');
      if (NUMBER.test(plain) && Math.abs(Number(plain)) < 1e30) return Number(plain);
      return this.fail(`"${word.slice(0, 30)}" is not a valid number.`);
    });
  }

  private ignore(name: string, why: string): void {
    const line = this.lines.get(name);
    if (line) this.ignored.push({ line, name, why });
  }

  private warnings(): Diagnostic[] {
    const { sizes, inputRanges, ignored } = this;
    for (const kind of ['1D', '3D'] as const)
      if (!sizes[kind]) this.ignore(`LUT_${kind}_INPUT_RANGE`, `there is no ${kind} table`);
    const first = sizes['1D'] ? '1D' : '3D';
    for (const name of inputRanges[first] ? ['DOMAIN_MIN', 'DOMAIN_MAX'] : [])
      this.ignore(name, `LUT_${first}_INPUT_RANGE overrides it`);
    const warnings = ignored
      .sort((a, b) => a.line - b.line)
      .slice(0, MAX_WARNINGS)
      .map(({ line, name, why }) =>
        warning('lut-keyword-ignored', `The LUT's keyword ${name}, on line ${line}, is ignored: ${why}.`),
      );
    return ignored.length > MAX_WARNINGS
      ? [...warnings, warning('lut-keyword-ignored', `${ignored.length - MAX_WARNINGS} more keywords are ignored.`)]
      : warnings;
  }

  private keyword(name: string, words: string[]): void {
    const kind = name.includes('1D') ? '1D' : '3D';
    if (/^DOMAIN_M(IN|AX)$|^LUT_[13]D_INPUT_RANGE$/.test(name)) {
      this.ignore(name, `it is repeated on line ${this.line}`);
      this.lines.set(name, this.line);
    }
    if (name === 'LUT_1D_SIZE' || name === 'LUT_3D_SIZE') {
      const [size] = this.numbers(words, 1);
      const max = kind === '1D' ? CUBE_LIMITS.size1d : CUBE_LIMITS.size3d;
      if (this.values || this.sizes[kind]) this.fail(`${name} must appear once, before the table.`);
      if (!Number.isInteger(size) || size < 2 || size > max)
        this.fail(`${name} is ${size}, and must be from 2 to ${max}.`);
      this.sizes[kind] = size;
    } else if (name === 'DOMAIN_MIN' || name === 'DOMAIN_MAX') {
      this.domain[name === 'DOMAIN_MIN' ? 'min' : 'max'] = this.numbers(words, 3) as Vec3;
      this.domainLine = this.line;
    } else if (name === 'LUT_1D_INPUT_RANGE' || name === 'LUT_3D_INPUT_RANGE') {
      const [min, max] = this.numbers(words, 2);
      if (min >= max) this.fail(`the maximum of ${name} must be above its minimum.`);
      this.inputRanges[kind] = { min: [min, min, min], max: [max, max, max] };
    } else if (name === 'LUT_IN_VIDEO_RANGE') this.ranges.inRange = 'extended';
    else if (name === 'LUT_OUT_VIDEO_RANGE') this.ranges.outRange = 'extended';
    // Programs add their own keywords to the header. A word within the table is more likely a corrupt row.
    else if (/^[A-Z]\w{0,59}$/.test(name) && (!this.values || this.filled === this.rowCount))
      this.ignored.push({ line: this.line, name, why: 'it is unknown' });
    else this.fail(`"${name.slice(0, 30)}" is not a .cube keyword. Put # before it if it is a comment.`);
  }

  private row(words: string[]): void {
    if (this.rowCount === 0) this.fail('the table starts before LUT_3D_SIZE or LUT_1D_SIZE.');
    // `maxRows` stops a short file from forcing the large allocation that its header claims.
    this.values ??= new Float32Array(3 * Math.min(this.rowCount, this.maxRows));
    if (this.filled === this.rowCount)
      this.fail(`the table has more than the ${this.rowCount} rows that its size specifies.`);
    this.values.set(this.numbers(words, 3), 3 * this.filled++);
  }

  private addToHeader(text: string): void {
    if (!this.values && this.header.length < MAX_HEADER.lines) this.header.push(text.slice(0, MAX_HEADER.characters));
  }

  read(line: string): void {
    this.line++;
    const hash = line.indexOf('#');
    if (hash >= 0) {
      const comment = line.slice(hash + 1).trim();
      this.addToHeader(comment);
      if (comment === `${RANGE_COMMENT} nominal`) this.ranges.commentedRange = 'nominal';
      if (comment === `${RANGE_COMMENT} extended` || /^Type III\b/.test(comment))
        this.ranges.commentedRange = 'extended';
    }
    const text = (hash < 0 ? line : line.slice(0, hash)).replaceAll('\x1a', '').trim();
    if (text === '') return;
    if (/^TITLE\b/i.test(text)) return this.addToHeader(text);
    const words = text.split(/\s+/);
    if (/^[a-z_]/i.test(text) && !/^(nan|inf)/i.test(text)) this.keyword(words[0].toUpperCase(), words.slice(1));
    else this.row(words);
  }

  finish(): CubeFile {
    const { values, sizes, domain, inputRanges, ranges } = this;
    if (this.rowCount === 0) this.fail('the file ends without LUT_3D_SIZE or LUT_1D_SIZE. Is it a .cube file?');
    if (!values || this.filled < this.rowCount) {
      this.fail(`the file ends after ${this.filled} of ${this.rowCount} rows. Copy or export it again.`);
    }
    if (domain.min.some((min, c) => min >= domain.max[c]))
      this.fail('DOMAIN_MAX must be greater than DOMAIN_MIN.', this.domainLine);
    const table = (size: number, over: Domain, rows: Float32Array): Table | null =>
      size ? { size, ...over, rows } : null;
    // DOMAIN_MIN and DOMAIN_MAX belong to whichever table comes first.
    const cubeDomain: Domain = sizes['1D'] ? { min: [0, 0, 0], max: [1, 1, 1] } : domain;
    const shaper = table(sizes['1D'], inputRanges['1D'] ?? domain, values.subarray(0, 3 * sizes['1D']));
    const cube = table(sizes['3D'], inputRanges['3D'] ?? cubeDomain, values.subarray(3 * sizes['1D']));
    return { shaper, cube, ...ranges, purpose: readPurpose(this.header), warnings: this.warnings() };
  }
}

export function parseCube(bytes: Uint8Array): CubeFile {
  checkCubeSize(bytes.length);
  const lines = decodeText(bytes)
    .trimEnd()
    .split(/\r*\n|\r/);
  const reader = new CubeReader(lines.length);
  for (const line of lines) reader.read(line);
  return reader.finish();
}

/** The file's keywords come first, then the user's choice, then the file's comments. */
export function lutFromCube(file: CubeFile, chosen: LutRange | undefined): Lut {
  const range = chosen ?? file.commentedRange ?? 'nominal';
  const { shaper, cube, purpose } = file;
  return { shaper, cube, purpose, inRange: file.inRange ?? range, outRange: file.outRange ?? range };
}
