import { useState } from 'preact/hooks';
import { parseTime } from '../../conversion/typed-values.js';
import type { Selection } from '../../export/job.js';
import { formatTime, plural } from '../../wording.js';
import { Check, Radios, Select, TextField, choicesOf } from '../controls.js';
import { clip, duration, frame, frameNumberAt, isLive, options } from '../state/clip.js';
import { exportFrames, stillOptions } from '../state/jobs.js';
import { Action, Modal } from './modal.js';
import { Plan, settingRows } from './plan.js';
import { RangeLine, framesInRange } from './range.js';
import { useSaveTo } from './save-to.js';

const parseCount = (text: string) => (/^\s*\d{1,9}\s*$/.test(text) && +text > 0 ? +text : null);

function parseTimes(text: string): number[] | null {
  const times = text
    .split(/[,;]/)
    .filter((part) => part.trim())
    .map(parseTime);
  const isValid = (time: number | null): time is number => time !== null && time <= duration.peek();
  return times.length > 0 && times.every(isValid) ? times : null;
}

export function FramesDialog() {
  const [choice, setChoice] = useState({
    mode: (isLive.peek() ? 'interval' : 'count') as 'count' | 'every' | 'interval' | 'at',
    interval: 5,
    count: 10,
    every: 24,
    at: [frame.peek()?.time ?? 0],
    pairs: false,
    preview: false,
    range: options.peek().outRange ?? 'full',
  });
  const set = (changes: Partial<typeof choice>) => setChoice((before) => ({ ...before, ...changes }));
  const { mode, count, every, interval, at, pairs, preview, range } = choice;
  const selection: Selection = { count: { count }, every: { every }, interval: { interval }, at: { at } }[mode];
  const frames = {
    count: Math.min(count, framesInRange.value),
    every: Math.ceil(framesInRange.value / every),
    interval: 1,
    at: new Set(at.map(frameNumberAt)).size,
  }[mode];
  const files = frames * (pairs ? 2 : 1);
  const { width, height } = clip.value!.info;
  // An upper bound, since camera noise hardly compresses.
  const saveTo = useSaveTo(files * width * height * (preview ? 3 : 6), isLive.value);
  const integer = { accepts: 'a whole number of 1 or more', parse: parseCount };
  return (
    <Modal title="Export frames">
      {mode === 'interval' ? (
        <TextField
          label="Seconds between frames"
          text={String(interval)}
          accepts="seconds or h:mm:ss.fff, above 0"
          parse={(text) => parseTime(text) || null}
          onChange={(value) => set({ interval: value ?? 5 })}
        />
      ) : (
        <Radios
          look="segments"
          legend="Which frames"
          value={mode}
          choices={choicesOf({ count: 'Evenly spaced', every: 'Every Nth', at: 'Chosen times' })}
          onChange={(value) => set({ mode: value })}
        />
      )}
      {mode === 'count' && (
        <TextField
          label="Number of frames"
          text={String(count)}
          {...integer}
          onChange={(n) => set({ count: n ?? 10 })}
        />
      )}
      {mode === 'every' && (
        <TextField label="One frame in" text={String(every)} {...integer} onChange={(n) => set({ every: n ?? 1 })} />
      )}
      {mode === 'at' ? (
        <div class="wide-field">
          <TextField
            label="Times"
            text={at.map(formatTime).join(', ')}
            accepts={`comma-separated times in seconds or h:mm:ss.fff, up to ${formatTime(duration.value)}`}
            parse={parseTimes}
            onChange={(value) => set({ at: value ?? [0] })}
          />
        </div>
      ) : (
        <RangeLine />
      )}
      <Radios
        legend="Pictures"
        value={preview}
        choices={[
          [false, '16-bit HDR signal', 'Exact, and tagged so that HDR-aware programs show it properly.'],
          [true, '8-bit preview', 'Tone-mapped to SDR as on this page, for any image viewer.'],
        ]}
        onChange={(value) => set({ preview: value })}
      />
      {!preview && (
        <Select
          label="Range"
          value={range}
          choices={choicesOf({ full: 'Full: opens everywhere', narrow: 'Narrow: keeps super-whites' })}
          onChange={(value) => set({ range: value })}
        />
      )}
      <Check label="Also export the source frames" checked={pairs} onChange={(value) => set({ pairs: value })} />
      <Plan lead={settingRows(stillOptions(preview ? undefined : range))} />
      {saveTo.choice}
      <Action
        summary={`${mode === 'interval' ? 'PNG files' : plural(files, 'PNG file')} and a manifest, in one ZIP`}
        run={() => exportFrames({ selection, pairs, preview }, range, saveTo.toFolder)}
      />
    </Modal>
  );
}
