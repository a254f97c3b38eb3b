import { transfer } from 'comlink';
import { useEffect, useState } from 'preact/hooks';
import { isHdr } from '../../color/transfers.js';
import { OPTIONS, type Options } from '../../conversion/options.js';
import { PRESETS, type PresetName } from '../../conversion/presets.js';
import { diagnosticOf, uniqueWarnings, warning, type Diagnostic } from '../../errors.js';
import type { PlanRow, VideoCodec } from '../../export/job.js';
import type { Survey } from '../../export/jobs/survey.js';
import { FORMATS, hasQuality, isProres } from '../../export/plan/formats.js';
import { typicalFrameBytes } from '../../export/plan/rates.js';
import { planRows } from '../../export/plan/describe.js';
import { wantsSampledPeak, withPreset } from '../../export/plan/preset.js';
import { describeMissing, describeOutput } from '../../export/plan/summary.js';
import { planVideo, rateTargetOf, type VideoPlan } from '../../export/plan/video.js';
import { inExportWorker, portsOf } from '../../export/worker/client.js';
import { withoutSecrets } from '../../media/streams/url.js';
import { formatBytes, label, plural } from '../../wording.js';
import { Alert, BrightnessSlider, Check, WarningList, Radios, TextField } from '../controls.js';
import { describeOption } from '../option-labels.js';
import { PAGE_CAPABILITIES } from '../state/activity.js';
import { changedIn } from '../state/changes.js';
import { clip, conversion, frameCount, isLive, options, approxSign } from '../state/clip.js';
import { withPreferences } from '../state/clip-values.js';
import { batchOptionsOf, exportAll } from '../state/export-all.js';
import { jobSource } from '../state/job-source.js';
import { exportVideo } from '../state/jobs.js';
import { droppedFiles } from '../state/opening.js';
import { route } from '../state/route.js';
import { MEASURING_LIGHT, isMeasuringOutput } from '../state/warnings.js';
import { useCopy } from '../use-copy.js';
import { AdvancedChoices } from './advanced-choices.js';
import { LocationCheck } from './audio-choices.js';
import { anyClipHasMarks, rowsForClips, useBatchProblems } from './batch-plan.js';
import { Action, Modal } from './modal.js';
import { Plan, settingRows } from './plan.js';
import { RangeLine, framesInRange } from './range.js';
import { useSaveTo } from './save-to.js';
import { useExportPreview } from './use-export-preview.js';
import { useMeasured } from './use-measured.js';
import { useTrial, type Trial } from './use-trial.js';
import { isPreset, resolveChoice, switchToPreset, type Choice, type Chosen } from './video-choices.js';
import { commandOf } from './video-command.js';

function offeredBy({ findings }: Survey): VideoCodec[] {
  const isBuiltIn = (codec: VideoCodec) => codec === 'hevc' || codec === 'y4m' || isProres(codec);
  const codecs = Object.keys(FORMATS) as VideoCodec[];
  return codecs.filter((codec) => isBuiltIn(codec) || findings.browserCodecs?.some((one) => one === codec));
}

function firstChoice(offered: VideoCodec[]): Choice {
  const isSdr = !isHdr(conversion.peek()!.target);
  const { codec, quality, outDepth, outChroma, brightness } = options.peek();
  const preset = isSdr && offered.includes('h264') ? 'anywhere' : 'phone';
  return { format: offered.find((one) => one === codec) ?? preset, quality, outDepth, outChroma, brightness };
}

/** The dialog's own choices that are in effect, and differ from the preset's. */
function describeChoices(choice: Choice, { options: used, container }: Chosen): string[] {
  return changedIn(used, withPreset({ preset: used.preset }, container))
    .filter((name) => name in choice)
    .map((name) => describeOption(name, used[name]));
}

function leadRows(
  plan: VideoPlan,
  { options }: Chosen,
  { isForAll, isSizing }: { isForAll: boolean; isSizing: boolean },
): PlanRow[] {
  const { file, info } = clip.value!;
  const written = options.to ? `${label(options.to)} from every clip` : 'Each clip keeps its transfer function';
  const output = isForAll ? `${written}. For ${file.name}: ${describeOutput(plan)}` : describeOutput(plan);
  const missing = describeMissing(plan, info);
  return [
    { heading: 'You get', text: isSizing ? `${output} The picture may be made smaller, to fit the limit.` : output },
    {
      heading: 'You lose',
      text: isForAll ? `For ${file.name}: ${missing} The other clips' losses are listed after the export.` : missing,
    },
  ];
}

/** The plan, or the reason why this export is impossible. */
function tryPlan({ codec, container, options }: Chosen, survey: Survey): VideoPlan | Diagnostic {
  if (!offeredBy(survey).includes(codec))
    return warning(
      'encoder-unavailable',
      `This browser has no ${FORMATS[codec].name} encoder that works with these settings. Use Chrome, Edge or the command line.`,
    );
  const { transfer } = conversion.value!.target;
  if (route.value && codec === 'h264' && transfer !== 'sdr')
    return warning(
      'conflicting-options',
      `This format is SDR, but the current LUT outputs ${label(transfer)}. Choose another format, or remove the LUT above the pictures.`,
    );
  const env = { capabilities: PAGE_CAPABILITIES, usesLut: route.value !== null, audience: 'page' } as const;
  try {
    return planVideo({ ...survey, ...env, container, info: clip.value!.info, options });
  } catch (error) {
    return diagnosticOf(error);
  }
}

const withOptions = (chosen: Chosen, more: Options | undefined): Chosen => ({
  ...chosen,
  options: { ...chosen.options, ...more },
});

function describeSize(trial: Trial | null): string {
  if (!trial) return ', estimating the size…';
  if (!trial.bytes) return '';
  return trial.isRough ? `, roughly ${formatBytes(trial.bytes, 2)}` : `, about ${formatBytes(trial.bytes, 2)}`;
}

interface ChoicesProps {
  readonly survey: Survey;
  readonly isForAll: boolean;
  readonly usesMarks: boolean;
  readonly onUsesMarks: (usesMarks: boolean) => void;
}

function Choices({ survey, isForAll, usesMarks, onUsesMarks }: ChoicesProps) {
  const { file, info } = clip.value!;
  const offered = offeredBy(survey);
  const [choice, setChoice] = useState(() => firstChoice(offered));
  const [isAdvanced, setAdvanced] = useState(!isPreset(choice.format));
  const change = (changes: Partial<Choice>) => setChoice((before) => ({ ...before, ...changes }));
  // Every clip of a batch gets the output that the viewer shows, unless the preset keeps each clip's own.
  const keepsTransfer = isPreset(choice.format) && PRESETS[choice.format].keepsTransfer;
  const batchTo = keepsTransfer && !route.value ? {} : { to: conversion.value!.target.transfer };
  const page = isForAll ? withPreferences(batchTo) : options.value;
  const shared = resolveChoice(choice, page, info);
  const chosen = isForAll ? { ...shared, options: { ...shared.options, ...batchOptionsOf(file, usesMarks) } } : shared;
  const unmeasured = tryPlan(chosen, survey);
  const samplesPeak =
    !('code' in unmeasured) && !isLive.value && !route.value && wantsSampledPeak(chosen.options, unmeasured.conversion);
  const peak = useMeasured(samplesPeak ? chosen : null, 'sourcePeak');
  const size = useMeasured(!('code' in unmeasured) && unmeasured.budget?.isRequested ? chosen : null, 'fit');
  const isMeasuring = !peak || !size;
  const measured = withOptions(chosen, { ...peak?.options, ...size?.options });
  const outcome = size?.error ?? ((peak?.options ?? size?.options) ? tryPlan(measured, survey) : unmeasured);
  const clipRows = isForAll ? rowsForClips(usesMarks) : [];
  const problems = useBatchProblems(isForAll ? shared.options : null);
  const more = describeChoices(choice, chosen);
  const plan = 'code' in outcome ? null : outcome;
  // With a stated peak, the trial does not sample the clip again.
  const tried = plan && withOptions(measured, samplesPeak ? { sourcePeak: plan.conversion.sourcePeakNits } : {});
  const trial = useTrial(isLive.value || isMeasuring ? null : tried);
  // A limit that is too low changes nothing about the picture.
  const unlimited = plan ?? tryPlan(withOptions(measured, { maxSize: undefined }), survey);
  const previewed = 'code' in unlimited ? null : unlimited;
  useExportPreview(previewed, isMeasuring);

  const isRetimed = plan?.clock.splitsFields ?? plan?.clock.resampledFrom;
  const frames = (isRetimed && plan?.total?.frames) || (usesMarks ? framesInRange.value : frameCount.value);
  const bytes =
    trial?.bytes ?? (plan ? frames * typicalFrameBytes(plan.codec, plan.conversion.target, rateTargetOf(plan)) : 0);
  const share = isForAll ? droppedFiles.value.reduce((sum, { size }) => sum + size, 0) / (file as File).size : 1;
  const saveTo = useSaveTo(bytes * share, true);
  const command = plan && commandOf(shared, plan, isForAll);
  const copying = useCopy(command ?? '', 'Command');
  const frameSummary = `${isForAll ? 'This clip: ' : ''}${approxSign.value}${plural(frames, 'frame')}`;
  const warnings = [
    ...problems,
    peak?.note,
    size?.note,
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
      clipRows.length > 0 &&
      warning('command-incomplete', 'The command omits the settings that you made for single clips.'),
  ];
  const { container } = chosen;
  const output = plan && label(plan.conversion.target.transfer);
  const summary = isMeasuringOutput.value
    ? size
      ? MEASURING_LIGHT.message
      : 'Finding the best picture size…'
    : isLive.value
      ? `Records ${output} until you stop it`
      : `${frameSummary} of ${output}${describeSize(trial)}`;
  const whyNoCommand =
    'record' in file
      ? 'The command line cannot read a camera.'
      : 'The command line supports only the built-in conversion or your own LUT file.';
  const { toFolder } = saveTo;
  const sizing = size?.isFound ? { fit: size.options?.fit } : undefined;
  const run = () =>
    isForAll
      ? void exportAll(container, shared.options, { toFolder, usesMarks })
      : exportVideo({ container, sizing }, shared.options, plan!.conversion.target.transfer, toFolder);
  const choosePreset = (preset: Choice['format']) => setChoice(switchToPreset(preset as PresetName, choice));
  return (
    <>
      <Radios
        legend="Where is it going?"
        value={choice.format}
        choices={Object.entries(PRESETS).map(([name, { title, purpose }]) => [name as PresetName, title, purpose])}
        onChange={choosePreset}
        onReselect={choosePreset}
      />
      {hasQuality(chosen.codec) && !isLive.value && (
        <TextField
          {...OPTIONS.maxSize}
          label={`${isForAll ? 'Keep each' : 'Keep it'} under…`}
          text={choice.maxSize ? formatBytes(choice.maxSize, 6) : ''}
          placeholder="no limit"
          parse={(text) => OPTIONS.maxSize.parse(text) ?? OPTIONS.maxSize.parse(`${text} MB`)}
          onChange={(maxSize) => change({ maxSize })}
        />
      )}
      {previewed && !isHdr(previewed.conversion.target) && !route.value && (
        <BrightnessSlider value={choice.brightness} onChange={(brightness) => change({ brightness })} />
      )}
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
      {!isForAll && <RangeLine />}
      {isForAll && anyClipHasMarks() && (
        <Check label="Export only the marked part of each clip" checked={usesMarks} onChange={onUsesMarks} />
      )}
      {'code' in outcome ? (
        <Alert error={outcome} class="problem" />
      ) : (
        <Plan
          lead={[
            ...leadRows(outcome, chosen, { isForAll, isSizing: !size }),
            ...settingRows(chosen.options, { more, isForAll }),
            ...clipRows,
          ]}
          details={trial?.rows ?? planRows(outcome, info)}
        />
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
  const [usesMarks, setUsesMarks] = useState(!isForAll);
  const { start, end } = usesMarks ? options.value : {};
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
    <Modal isDocked title={isForAll ? `Export all ${droppedFiles.value.length} clips` : 'Export video'}>
      {survey === null ? (
        <p role="status">Testing this browser's encoders…</p>
      ) : 'code' in survey ? (
        <Alert error={survey} />
      ) : (
        <Choices survey={survey} isForAll={isForAll} usesMarks={usesMarks} onUsesMarks={setUsesMarks} />
      )}
    </Modal>
  );
}
