// Builds the command line that is equivalent to an export in the page.
import { OPTION_NAMES, OPTIONS, flagOf, type Options } from '../../conversion/options.js';
import type { VideoContainer } from '../job.js';
import { withPreset } from './preset.js';

interface CommandSpec {
  readonly inputs: readonly string[];
  /** A file name, or a folder name for several inputs. */
  readonly output: string;
  readonly container: VideoContainer;
  readonly options: Options;
  readonly lut: string | null;
}

const QUOTES = {
  posix: (word: string) => `'${word.replaceAll("'", "'\\''")}'`,
  powershell: (word: string) => `'${word.replace(/['‘’‚‛]/g, '$&$&')}'`,
};

const asPath = (name: string) => (name.startsWith('-') ? `./${name}` : name);
/** Rounds to microseconds, which also avoids exponents. */
const textOf = (value: unknown) => String(typeof value === 'number' ? Number(value.toFixed(6)) : value);

/** Omits the options that the preset implies. */
export function commandFor(
  { inputs, output, container, options, lut }: CommandSpec,
  shell: keyof typeof QUOTES,
): string {
  const implied = withPreset({ preset: options.preset }, container);
  const flags = OPTION_NAMES.flatMap((name) => {
    const value = options[name];
    if (value === undefined || value === false || (name !== 'preset' && value === implied[name])) return [];
    return OPTIONS[name].valueName ? [flagOf(name), textOf(value)] : [flagOf(name)];
  });
  const destination = inputs.length > 1 ? ['--out-dir', asPath(output), '--format', container] : [asPath(output)];
  const lutFlag = lut ? ['--lut', asPath(lut)] : [];
  const words = ['nitshift', 'convert', ...inputs.map(asPath), ...destination, ...flags, ...lutFlag];
  return words.map((word) => (/^[\w./:-]+$/.test(word) ? word : QUOTES[shell](word))).join(' ');
}
