// Exports every dropped clip with the same options. A failure does not stop the others.
import { QuestionError, resolveConversion, type Conversion } from '../../conversion/conversion.js';
import type { Options } from '../../conversion/options.js';
import { InputError, diagnosticOf, withPrefix } from '../../errors.js';
import type { VideoContainer } from '../../export/job.js';
import { distinctStems, stemOf } from '../../export/plan/names.js';
import { definedIn, withSource } from '../../export/plan/preset.js';
import { RemoteClip } from '../../media/clip/remote-clip.js';
import { listed, plural } from '../../wording.js';
import type { Destination } from '../saving/destination.js';
import { chooseFolder, intoFolder } from '../saving/folder.js';
import { viaDownload } from '../saving/private-storage.js';
import { PAGE_CAPABILITIES, JobRun, isBusy, type Result } from './activity.js';
import { ownOptions, withPreferences } from './clip-values.js';
import { savedTitle } from './jobs.js';
import { keptFor } from './kept-clips.js';
import { report } from './messages.js';
import { droppedFiles } from './opening.js';
import { route, routeForOtherClips } from './route.js';

/** The page shows no warnings for these clips, so each job must report its own. */
const capabilities = { ...PAGE_CAPABILITIES, showsClipWarnings: false };

export async function conversionOf(file: File, options: Options, signal: AbortSignal): Promise<Conversion> {
  const usesLut = route.peek() !== null;
  const remote = await RemoteClip.open(file, options, signal);
  remote.close();
  try {
    return resolveConversion(remote.info, withSource(options, { info: remote.info, usesLut }));
  } catch (error) {
    if (!(error instanceof QuestionError)) throw error;
    const advice = 'Select the clip in the list to answer.';
    throw new InputError(error.code, `${error.reason} ${advice}`);
  }
}

/** A clip's own values in a batch, where all clips get the same output transfer. */
export function batchOptionsOf(file: object, usesMarks: boolean): Options {
  const { start, end, ...own } = ownOptions(keptFor(file));
  return definedIn({ ...own, to: undefined, ...(usesMarks && { start, end }) });
}

const MAX_NAMED = 5;

type ClipResult = Result & { readonly name: string };

/** Only clips that were saved whole, and converted as intended, count as saved. */
function headlineOf(results: readonly ClipResult[], total: number): string {
  const failed = results.filter(({ errorCode }) => errorCode);
  const incomplete = results.filter(({ losses }) => losses?.length);
  const misfits = results.filter(({ warnings }) => warnings.some(({ code }) => code === 'lut-mismatch'));
  const sentence = (group: readonly ClipResult[], one: string, several = one) => {
    const names = group.slice(0, MAX_NAMED).map(({ name }) => name);
    const others = group.length > MAX_NAMED ? [`${group.length - MAX_NAMED} more`] : [];
    return group.length > 0 && `${group.length} ${group.length > 1 ? several : one}: ${listed([...names, ...others])}.`;
  };
  const whole = results.length - failed.length - incomplete.length;
  const parts = [
    `Saved ${whole} of ${plural(total, 'clip')}${incomplete.length > 0 ? ' in full' : ''}.`,
    sentence(incomplete, 'is incomplete', 'are incomplete'),
    sentence(failed, 'failed'),
    sentence(misfits, 'does not fit the LUT', 'do not fit the LUT'),
    results.length < total && 'The rest was cancelled.',
  ];
  return parts.filter(Boolean).join(' ');
}

/** `shared` has no clip's own options. What the user changes while the batch runs does not affect it. */
export async function exportAll(
  container: VideoContainer,
  shared: Options,
  { toFolder, usesMarks }: { toFolder: boolean; usesMarks: boolean },
): Promise<void> {
  if (isBusy.peek()) return;
  const files = droppedFiles.peek();
  const owns = files.map((file) => batchOptionsOf(file, usesMarks));
  const pageOptions = owns.map(withPreferences);
  const routeFor = routeForOtherClips();
  const work = new JobRun('Exporting all clips');
  let destinationOf: (name: string) => Promise<Destination> = viaDownload;
  try {
    const folder = toFolder && (await chooseFolder());
    if (folder) destinationOf = (name) => intoFolder(folder, name);
  } catch (error) {
    work.end(null);
    return report(error, 'Exporting all clips failed');
  }

  const stems = distinctStems(files.map(({ name }) => stemOf(name)));
  let results: ClipResult[] = [];
  for (const [i, source] of files.entries()) {
    const { name } = source;
    work.begin({ title: `Exporting ${i + 1} of ${files.length}: ${name}`, warnings: [], results });
    const options = { ...shared, ...owns[i] };
    try {
      const conversion = await conversionOf(source, options, work.signal);
      const route = await routeFor(conversion, work.signal);
      const job = { task: { kind: 'video', container }, source, options, route, capabilities } as const;
      const destination = await destinationOf(`${stems[i]}-${conversion.target.transfer}.${container}`);
      const { outcome, saved, warnings } = await work.run(job, destination);
      const written = { saved: saved!, source, sourceOptions: pageOptions[i], options: outcome.options! };
      const { losses } = outcome;
      results = [...results, { name, title: savedTitle(saved!, outcome), warnings, losses, saved, written }];
    } catch (error) {
      const { code, message } = withPrefix(name, diagnosticOf(error));
      if (!work.signal.aborted) results = [...results, { name, title: message, warnings: [], errorCode: code }];
    }
    if (work.signal.aborted) break;
  }
  work.end({ title: headlineOf(results, files.length), warnings: [], results });
}
