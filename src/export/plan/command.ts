// The command line that does what the page is about to do.
import { OPTION_NAMES, OPTIONS, flagOf, type Options } from '../../conversion/options.js';
import type { VideoContainer } from '../job.js';
import { withPreset } from './preset.js';

export interface CommandSpec {
  readonly inputs: readonly string[];
  /** A file's name, or for several inputs a folder's. */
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
/** To the microsecond, for a time, and never with an exponent. */
const textOf = (value: unknown) => String(typeof value === 'number' ? Number(value.toFixed(6)) : value);

/** What the preset would fill in is left to it. */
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
  const place = inputs.length > 1 ? ['--out-dir', asPath(output), '--format', container] : [asPath(output)];
  const words = [
    'nitshift',
    'convert',
    ...inputs.map(asPath),
    ...place,
    ...flags,
    ...(lut ? ['--lut', asPath(lut)] : []),
  ];
  return words.map((word) => (/^[\w./:-]+$/.test(word) ? word : QUOTES[shell](word))).join(' ');
}
