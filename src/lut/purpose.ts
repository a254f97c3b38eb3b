// The signals that a LUT's header says it converts between, and whether they fit a conversion.
import type { Transfer } from '../color/signal.js';
import { isHdr } from '../color/transfers.js';
import type { Audience } from '../conversion/advice.js';
import type { Conversion } from '../conversion/conversion.js';
import { OPTIONS, type Options } from '../conversion/options.js';
import { uniqueWarnings, warning, type Diagnostic } from '../errors.js';
import { formatNits, label } from '../wording.js';

interface LutSignal {
  readonly transfer: Transfer;
  readonly primaries?: Options['primaries'];
}

export interface LutPurpose {
  readonly from: LutSignal;
  readonly to: LutSignal;
  /** Read from nitshift's own header. Other programs' titles and comments are free text, so they only cause warnings. */
  readonly isOurs: boolean;
  readonly forBt709Box: boolean;
  readonly peakNits?: number;
}

/** Such as "HLG 1000 nits to PQ" and "PQ_full_to_HLG_legal". */
const FREE_TEXT = /\b(PQ|HLG|SDR)\b(?:(?!\b(?:PQ|HLG|SDR)\b).){0,20}?\bto (PQ|HLG|SDR)\b/i;

const matchIn = (lines: readonly string[], pattern: RegExp) => lines.map((line) => pattern.exec(line)).find(Boolean);

function ourSignal(header: readonly string[], name: 'from' | 'to'): LutSignal | null {
  const pattern = new RegExp(`^${name}: (\\w+), primaries (\\w+)$`);
  const [, transferName = '', primariesName = ''] = matchIn(header, pattern) ?? [];
  const transfer = OPTIONS.from.parse(transferName);
  return transfer && { transfer, primaries: OPTIONS.primaries.parse(primariesName) ?? undefined };
}

/** `header` has the title and the comments before the table. Null if they do not name both signals. */
export function readPurpose(header: readonly string[]): LutPurpose | null {
  const from = ourSignal(header, 'from');
  const to = ourSignal(header, 'to');
  if (from && to && matchIn(header, /^nitshift: /)) {
    const peakNits = OPTIONS.peak.parse(matchIn(header, /^peak: (\S+) nits/)?.[1] ?? '') ?? undefined;
    return { from, to, isOurs: true, forBt709Box: Boolean(matchIn(header, /^device-matrix: bt709/)), peakNits };
  }
  const match = matchIn(
    header.map((line) => line.replace(/[\s_-]+/g, ' ')),
    FREE_TEXT,
  );
  if (!match) return null;
  const signalNamed = (name: string) => ({ transfer: OPTIONS.from.parse(name)! });
  return { from: signalNamed(match[1]), to: signalNamed(match[2]), isOurs: false, forBt709Box: false };
}

/** The options that tag an output as what our own LUT produces. `chosen` is the output transfer that the user asked for. */
export function outputOf(purpose: LutPurpose | null, chosen?: Transfer): Pick<Options, 'to' | 'outPrimaries'> {
  if (!purpose?.isOurs || (chosen && chosen !== purpose.to.transfer)) return chosen ? { to: chosen } : {};
  const { from, to } = purpose;
  const keepsPrimaries = isHdr(from) && isHdr(to) && from.primaries === to.primaries;
  return keepsPrimaries ? { to: to.transfer } : { to: to.transfer, outPrimaries: to.primaries };
}

export function lutMismatches(
  purpose: LutPurpose | null | undefined,
  { source, target, peakNits }: Conversion,
  { audience, throughBt709Box }: { audience: Audience; throughBt709Box: boolean },
): Diagnostic[] {
  if (!purpose) return [];
  const { from, to } = purpose;
  const isCli = audience === 'cli';
  const remove = isCli ? 'Use another LUT, or omit --lut.' : 'Remove the LUT, or open another.';
  const retag = isCli ? `Use --to ${to.transfer}.` : `Choose ${label(to.transfer)} as the output.`;
  const madeFor = (wanted: string, actual: string) =>
    `This LUT was made for ${wanted}, and the clip is ${actual}. ${remove}`;
  if (from.transfer !== source.transfer)
    return [warning('lut-mismatch', madeFor(label(from.transfer), label(source.transfer)))];
  const madePeak = formatNits(purpose.peakNits ?? peakNits);
  const messages = [
    from.primaries &&
      from.primaries !== to.primaries &&
      from.primaries !== source.primaries &&
      madeFor(`${label(from.primaries)} primaries`, label(source.primaries)),
    to.transfer !== target.transfer &&
      `This LUT outputs ${label(to.transfer)}, and the output is tagged ${label(target.transfer)}. ${retag}`,
    // The peak sets HLG's display and PQ's mastering metadata.
    isHdr(target) &&
      madePeak !== formatNits(peakNits) &&
      `This LUT was made for a peak of ${madePeak} nits, not ${formatNits(peakNits)}. ${isCli ? `Use --peak ${madePeak}.` : `Set Peak to ${madePeak}.`}`,
    purpose.forBt709Box &&
      !throughBt709Box &&
      `This LUT compensates for a LUT box that assumes BT.709, so it shifts colours here. ${isCli ? remove : 'Simulate that box in the Conversion panel.'}`,
  ];
  return uniqueWarnings(messages.map((message) => message && warning('lut-mismatch', message)));
}
