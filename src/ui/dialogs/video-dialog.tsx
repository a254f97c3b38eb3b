import { transfer } from 'comlink';
import { useEffect, useState } from 'preact/hooks';
import { isHdr } from '../../color/transfers.js';
import { PRESETS, type PresetName } from '../../conversion/presets.js';
import { diagnosticOf, uniqueWarnings, warning, type Diagnostic } from '../../errors.js';
import type { VideoCodec } from '../../export/job.js';
import type { Survey } from '../../export/jobs/survey.js';
import { FORMATS, isProres } from '../../export/plan/formats.js';
import { typicalFrameBytes } from '../../export/plan/rates.js';
import { planRows } from '../../export/plan/describe.js';
import { planVideo, rateTargetOf, type VideoPlan } from '../../export/plan/video.js';
import { inExportWorker, portsOf } from '../../export/worker/client.js';
import { withoutSecrets } from '../../media/streams/url.js';
import { label, plural } from '../../wording.js';
import { Alert, WarningList, Radios } from '../controls.js';
import { PAGE_CAPABILITIES } from '../state/activity.js';
import { clip, conversion, corrections, frameCount, isLive, options, approxSign, setOption } from '../state/clip.js';
import { exportAll } from '../state/export-all.js';
import { jobSource } from '../state/job-source.js';
import { exportVideo } from '../state/jobs.js';
import { droppedFiles } from '../state/opening.js';
import { settings } from '../state/preferences.js';
import { route } from '../state/route.js';
import { savedOptions } from '../state/settings.js';
import { useCopy } from '../use-copy.js';
import { AdvancedChoices } from './advanced-choices.js';
import { LocationCheck } from './audio-choices.js';
import { Action, Modal, formatBytes } from './modal.js';
import { Plan } from './plan.js';
import { RangeLine, framesInRange } from './range.js';
import { useSaveTo } from './save-to.js';
import { useTrial, type Trial } from './use-trial.js';
import { isPreset, resolveChoice, switchToPreset, type Choice, type Chosen } from './video-choices.js';
import { commandOf } from './video-command.js';

function offeredBy({ findings }: Survey): VideoCodec[] {
  const isBuiltIn = (codec: VideoCodec) => codec === 'hevc' || codec === 'y4m' || isProres(codec);
  const codecs = Object.keys(FORMATS) as VideoCodec[];
  return codecs.filter((codec) => isBuiltIn(codec) || findings.browserCodecs?.some((one) => one === codec));
}

/** A codec that the user chose is remembered until a preset is chosen. */
function firstChoice(offered: VideoCodec[]): Choice {
  const isSdr = !isHdr(conversion.peek()!.target);
  const saved = offered.find((codec) => codec === options.peek().codec);
  return { format: saved ?? (isSdr && offered.includes('h264') ? 'anywhere' : 'phone') };
}

/** The plan, or the reason why this export is impossible. */
function tryPlan({ codec, container, options }: Chosen, survey: Survey, isForAll: boolean): VideoPlan | Diagnostic {
  if (!offeredBy(survey).includes(codec))
    return warning(
      'encoder-unavailable',
      `This browser has no ${FORMATS[codec].name} encoder that works with these settings. Use Chrome, Edge or the command line.`,
    );
  const { transfer } = conversion.value!.target;
  if (route.value && isForAll)
    return warning(
      'conflicting-options',
      'A LUT is made for one kind of input, so it cannot be applied to all clips. Export each clip separately, or turn the LUT off in the Conversion panel.',
    );
  if (route.value && codec === 'h264' && transfer !== 'sdr')
    return warning(
      'conflicting-options',
      `This format is SDR, but the current LUT outputs ${label(transfer)}. Choose SDR output first, or turn the LUT off in the Conversion panel.`,
    );
  const env = { capabilities: PAGE_CAPABILITIES, usesLut: route.value !== null, audience: 'page' } as const;
  try {
    return planVideo({ ...survey, ...env, container, info: clip.value!.info, options });
  } catch (error) {
    return diagnosticOf(error);
  }
}

function describeSize(trial: Trial | null): string {
  if (!trial) return ', estimating the size…';
  if (!trial.bytes) return '';
  return trial.isRough ? `, roughly ${formatBytes(trial.bytes)}…` : `, about ${formatBytes(trial.bytes)}`;
}

function Choices({ survey, isForAll }: { survey: Survey; isForAll: boolean }) {
  const { file, info } = clip.value!;
  const offered = offeredBy(survey);
  const [choice, setChoice] = useState(() => firstChoice(offered));
  const [isAdvanced, setAdvanced] = useState(!isPreset(choice.format));
  const change = (changes: Partial<Choice>) => setChoice((before) => ({ ...before, ...changes }));
  const shared = resolveChoice(choice, isForAll ? savedOptions(settings.value) : options.value);
  const chosen = isForAll ? { ...shared, options: { ...shared.options, ...corrections.value } } : shared;
  const outcome = tryPlan(chosen, survey, isForAll);
  const plan = 'code' in outcome ? null : outcome;
  const trial = useTrial(isLive.value ? null : plan && chosen);

  const frames = isForAll ? frameCount.value : framesInRange.value;
  const bytes =
    trial?.bytes ?? (plan ? frames * typicalFrameBytes(plan.codec, plan.conversion.target, rateTargetOf(plan)) : 0);
  const share = isForAll ? droppedFiles.value.reduce((sum, { size }) => sum + size, 0) / (file as File).size : 1;
  const saveTo = useSaveTo(bytes * share, true);
  const command = plan && commandOf(shared, plan, isForAll);
  const copying = useCopy(command ?? '', 'Command');
  const frameSummary = `${isForAll ? 'This clip: ' : ''}${approxSign.value}${plural(frames, 'frame')}`;
  const warnings = [
    options.value.outRange === 'full' &&
      !chosen.options.outRange &&
      warning('option-ignored', 'ProRes is always narrow range.'),
    isAdvanced &&
      !offered.includes('vp9') &&
      warning('encoder-unavailable', "VP9 is not offered, because this browser's encoder does not preserve 10 bits."),
    trial?.problem &&
      warning('trial-failed', `A short trial encode failed, so the export may fail too. ${trial.problem.message}`),
    copying.field &&
      'address' in file &&
      withoutSecrets(file.address) !== file.address &&
      warning(
        'command-incomplete',
        'The command omits any password or token in the URL. Add it back before you run it.',
      ),
    copying.field &&
      isForAll &&
      Object.keys(corrections.value).length > 0 &&
      warning('command-incomplete', `The command omits the corrections that you made for ${file.name}.`),
  ];
  const { container } = chosen;
  const output = plan && label(plan.conversion.target.transfer);
  const summary = isLive.value
    ? `Records ${output} until you stop it`
    : `${frameSummary} of ${output}${describeSize(trial)}`;
  const whyNoCommand =
    'record' in file
      ? 'The command line cannot read a camera.'
      : 'The command line supports only the built-in conversion or your own LUT file.';
  const run = () => void (isForAll ? exportAll : exportVideo)(container, shared.options, saveTo.toFolder);
  return (
    <>
      <Radios
        legend="Where is it going?"
        value={choice.format}
        choices={Object.entries(PRESETS).map(([name, { title, purpose }]) => [name as PresetName, title, purpose])}
        onChange={(preset) => {
          setChoice(switchToPreset(preset as PresetName, choice));
          setOption('codec', undefined);
        }}
      />
      <details open={isAdvanced} onToggle={(event) => setAdvanced(event.currentTarget.open)}>
        <summary>Advanced</summary>
        <div class="stack">
          <AdvancedChoices
            chosen={chosen}
            offered={offered}
            findings={survey.findings}
            isForAll={isForAll}
            onChange={change}
          />
        </div>
      </details>
      <LocationCheck {...chosen} info={info} isForAll={isForAll} onChange={change} />
      {isForAll ? <p class="quiet">Each clip is exported in full. This is the plan for {file.name}.</p> : <RangeLine />}
      {'code' in outcome ? (
        <Alert error={outcome} />
      ) : (
        <Plan rows={trial?.rows ?? planRows(outcome, info, survey.exportRange)} />
      )}
      <WarningList warnings={uniqueWarnings(warnings)} />
      {saveTo.choice}
      <Action summary={plan && summary} run={plan && run} below={command && copying.field}>
        <button
          type="button"
          disabled={!command}
          title={plan && !command ? whyNoCommand : undefined}
          onClick={copying.copy}
        >
          {copying.isCopied ? 'Command copied' : 'Copy as command'}
        </button>
      </Action>
    </>
  );
}

export function VideoDialog({ isForAll }: { isForAll: boolean }) {
  const [survey, setSurvey] = useState<Survey | Diagnostic | null>(null);
  const { file, info } = clip.value!;
  const { start, end } = isForAll ? {} : options.value;
  useEffect(() => {
    const stop = new AbortController();
    const source = jobSource(stop.signal);
    const { videoTrack, rendition, details } = info;
    const selection = { videoTrack, programme: details.programme ?? undefined, rendition, start, end };
    inExportWorker((api) => api.survey(transfer(source, portsOf(source)), selection), stop.signal)
      .then(setSurvey, (error) => stop.signal.aborted || setSurvey(diagnosticOf(error)))
      .finally(() => stop.abort());
    return () => stop.abort();
  }, [file, info, start, end]);
  return (
    <Modal title={isForAll ? `Export all ${droppedFiles.value.length} clips` : 'Export video'}>
      {survey === null ? (
        <p role="status">Testing this browser's encoders…</p>
      ) : 'code' in survey ? (
        <Alert error={survey} />
      ) : (
        <Choices survey={survey} isForAll={isForAll} />
      )}
    </Modal>
  );
}
