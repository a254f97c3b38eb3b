import { useEffect, useState } from 'preact/hooks';
import type { Options } from '../../conversion/options.js';
import { messageOf } from '../../errors.js';
import type { PlanRow, VideoCodec, VideoContainer } from '../../export/job.js';
import type { Survey } from '../../export/jobs/survey.js';
import { FORMATS, chooseCodec, estimateBytes, isProres, optionsFor } from '../../export/plan/formats.js';
import { planRows } from '../../export/plan/telling.js';
import { planVideo, type VideoRequest } from '../../export/plan/video.js';
import { inExportWorker } from '../../export/worker/client.js';
import { label, plural } from '../../wording.js';
import { Notes, Radios, Select, spell } from '../controls.js';
import { clip, conversion, options, setOption, roughly } from '../state/clip.js';
import { PAGE_ABILITIES, exportVideo } from '../state/jobs.js';
import { route } from '../state/route.js';
import { AudioSelect, KeepingChecks, keepingFor, type Keeping } from './audio-choices.js';
import { EncodingChoices, withEncoding, type Encoding } from './encoding-choices.js';
import { Action, Modal, formatBytes } from './modal.js';
import { Plan } from './plan.js';
import { RangeLine, framesInRange, secondsInRange } from './range.js';
import { useSaveTo } from './save-to.js';

/** A choice that was kept from another format gives way to what this one can hold. */
function fitted(codec: VideoCodec, wanted: Options): Options {
  const { depths, chromas } = FORMATS[codec];
  const held = <T,>(list: readonly T[], value: T | undefined) => list.find((one) => one === value);
  const outRange = isProres(codec) ? undefined : wanted.outRange;
  return {
    ...wanted,
    codec: codec === 'y4m' ? undefined : codec,
    outRange,
    outDepth: held(depths, wanted.outDepth),
    outChroma: held(chromas, wanted.outChroma),
  };
}

/** Its rows, or why there can be no such export. */
function planned(request: VideoRequest): PlanRow[] | string {
  try {
    return planRows(planVideo(request), request.info, request.excerpt);
  } catch (error) {
    return messageOf(error);
  }
}

function Choices({ survey }: { survey: Survey }) {
  const { info } = clip.value!;
  const offered = (Object.keys(FORMATS) as VideoCodec[]).filter((name) => survey.codecs.includes(name));
  const [codec, setCodec] = useState(offered.find((name) => name === options.peek().codec) ?? offered[0]);
  const [wantedContainer, setContainer] = useState<VideoContainer>();
  const { containers, depths, chromas } = FORMATS[codec];
  const container = containers.find((name) => name === wantedContainer) ?? containers[0];
  const [wantedKeeping, setKeeping] = useState<Keeping>({});
  const keeping = keepingFor(container, wantedKeeping);
  const [encoding, setEncoding] = useState<Encoding>({});
  const chosen = withEncoding(codec, { ...fitted(codec, options.value), ...keeping }, encoding);
  const asking = { info, container, keeping, onChange: setKeeping };
  const { outDepth, outChroma } = optionsFor(chooseCodec(container, chosen), chosen, info.chroma);
  const { target } = conversion.value!;
  const bytes = chosen.bitrate
    ? (chosen.bitrate * secondsInRange.value) / 8
    : estimateBytes(codec, chosen, info, framesInRange.value);
  const saveTo = useSaveTo(bytes, true);
  const size = formatBytes(bytes);
  const summary = `${roughly.value}${plural(framesInRange.value, 'frame')} of ${label(target.transfer)}, ${codec === 'y4m' || chosen.bitrate ? 'about' : isProres(codec) ? 'up to about' : 'very roughly'} ${size}`;
  const host = { abilities: PAGE_ABILITIES, usesLut: route.value !== null, voice: 'page' } as const;
  const plan = planned({ ...survey, ...host, container, info, options: chosen });
  const notes: string[] = [];
  if (options.value.outRange === 'full' && !chosen.outRange) notes.push('ProRes is always narrow range.');
  if (!survey.codecs.includes('vp9'))
    notes.push("VP9 is not offered, because this browser's encoder did not keep 10 bits.");
  const spelled = <T extends string | number>(name: string, values: readonly T[]) =>
    values.map((value) => [value, spell(name, value)] as const);
  return (
    <>
      <Radios
        legend="Format"
        value={codec}
        choices={offered.map((name) => [name, FORMATS[name].name, FORMATS[name].purpose] as const)}
        onChange={(value) => {
          setCodec(value);
          if (value !== 'y4m') setOption('codec', value);
        }}
      />
      <div class="columns">
        {containers.length > 1 && (
          <Select
            label="Container"
            value={container}
            choices={containers.map((name) => [name, `.${name}`] as const)}
            onChange={setContainer}
          />
        )}
        <EncodingChoices
          codec={codec}
          chosen={chosen}
          browserEncodesHevc={Boolean(survey.findings.encodesHevc)}
          onChange={setEncoding}
        />
        {depths.length > 1 && (
          <Select
            label="Depth"
            value={outDepth}
            choices={spelled(
              'outDepth',
              depths.toSorted((a, b) => a - b),
            )}
            onChange={(value) => setOption('outDepth', value)}
          />
        )}
        {chromas.length > 1 && (
          <Select
            label="Chroma"
            value={outChroma}
            choices={spelled('outChroma', chromas)}
            onChange={(value) => setOption('outChroma', value === info.chroma ? undefined : value)}
          />
        )}
        <AudioSelect {...asking} />
      </div>
      <KeepingChecks {...asking} />
      <RangeLine />
      {typeof plan === 'string' ? <p role="alert">{plan}</p> : <Plan rows={plan} />}
      <Notes notes={notes} />
      {saveTo.choice}
      <Action
        summary={summary}
        run={typeof plan === 'string' ? null : () => exportVideo(container, chosen, saveTo.toFolder)}
      />
    </>
  );
}

export function VideoDialog() {
  const [survey, setSurvey] = useState<Survey | string | null>(null);
  const { file, info } = clip.value!;
  const { start, end } = options.value;
  useEffect(() => {
    const stop = new AbortController();
    inExportWorker(
      (api) =>
        api.survey(file, { videoTrack: info.videoTrack, programme: info.details.programme ?? undefined, start, end }),
      stop.signal,
    ).then(setSurvey, (error) => stop.signal.aborted || setSurvey(messageOf(error)));
    return () => stop.abort();
  }, [file, info, start, end]);
  return (
    <Modal title="Export video">
      {survey === null ? (
        <p role="status">Trying this browser's encoders…</p>
      ) : typeof survey === 'string' ? (
        <p role="alert">{survey}</p>
      ) : (
        <Choices survey={survey} />
      )}
    </Modal>
  );
}
