// Exports every dropped clip with the same options. A failure does not stop the others.
import { QuestionError, resolveConversion } from '../../conversion/conversion.js';
import type { Options } from '../../conversion/options.js';
import { InputError, diagnosticOf, withPrefix } from '../../errors.js';
import type { VideoContainer } from '../../export/job.js';
import { distinctStems, stemOf } from '../../export/plan/names.js';
import { RemoteClip } from '../../media/clip/remote-clip.js';
import { plural } from '../../wording.js';
import type { Destination } from '../saving/destination.js';
import { chooseFolder, intoFolder } from '../saving/folder.js';
import { viaDownload } from '../saving/private-storage.js';
import { PAGE_CAPABILITIES, JobRun, isBusy, type Result } from './activity.js';
import { clip, corrections } from './clip.js';
import { savedTitle } from './jobs.js';
import { report } from './messages.js';
import { droppedFiles } from './opening.js';

/** The page shows no warnings for these clips, so each job must report its own. */
const capabilities = { ...PAGE_CAPABILITIES, showsClipWarnings: false };

async function transferOf(file: File, options: Options, signal: AbortSignal): Promise<string> {
  const remote = await RemoteClip.open(file, options, signal);
  remote.close();
  try {
    return resolveConversion(remote.info, options).target.transfer;
  } catch (error) {
    if (!(error instanceof QuestionError)) throw error;
    const advice = 'Select the clip in the list to answer, and export it separately.';
    throw new InputError(error.code, `${error.reason} ${advice}`);
  }
}

/** `shared` has no clip-specific options. The user's corrections apply only to the open clip. */
export async function exportAll(container: VideoContainer, shared: Options, toFolder: boolean): Promise<void> {
  if (isBusy.peek()) return;
  const files = droppedFiles.peek();
  const open = clip.peek()!.file;
  const corrected = corrections.peek();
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
  let results: Result[] = [];
  for (const [i, source] of files.entries()) {
    work.begin({ title: `Exporting ${i + 1} of ${files.length}: ${source.name}`, warnings: [], results });
    const sourceOptions = source === open ? corrected : {};
    const options = { ...shared, ...sourceOptions };
    try {
      const name = `${stems[i]}-${await transferOf(source, options, work.signal)}.${container}`;
      const job = { task: { kind: 'video', container }, source, options, route: null, capabilities } as const;
      const { outcome, saved, warnings } = await work.run(job, await destinationOf(name));
      const written = { saved: saved!, source, sourceOptions, options: outcome.options! };
      results = [...results, { title: savedTitle(saved!, outcome), warnings, losses: outcome.losses, saved, written }];
    } catch (error) {
      const { code, message } = withPrefix(source.name, diagnosticOf(error));
      if (!work.signal.aborted) results = [...results, { title: message, warnings: [], errorCode: code }];
    }
    if (work.signal.aborted) break;
  }
  const failures = results.filter(({ errorCode }) => errorCode).length;
  const incomplete = results.filter(({ losses }) => losses?.length).length;
  const parts = [
    `Saved ${results.length - failures} of ${plural(files.length, 'clip')}.`,
    incomplete > 0 && `${incomplete} ${incomplete > 1 ? 'are' : 'is'} incomplete.`,
    failures > 0 && `${failures} failed.`,
    results.length < files.length && 'The rest was cancelled.',
  ];
  work.end({ title: parts.filter(Boolean).join(' '), warnings: [], results });
}
