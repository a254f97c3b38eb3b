// The scrubber, and the number and time of the frame on screen.
import { computed } from '@preact/signals';
import { timecodeAt } from '../media/metadata/timecode.js';
import { formatTime } from '../wording.js';
import {
  approxSign,
  clip,
  clipFindings,
  duration,
  frameCount,
  frameNumberAt,
  overrides,
  playback,
  seekable,
} from './state/clip.js';

const missingFrameNotice = computed(() => {
  const state = playback.value;
  // Estimated numbers can differ where no frame is missing.
  if (!state?.frame || state.seeking || state.speed !== 0 || !clipFindings.value.timeline) return null;
  const wanted = frameNumberAt(state.time);
  const shown = frameNumberAt(state.frame.time);
  return wanted === shown ? null : `Frame ${wanted} is missing. Frame ${shown} is shown.`;
});

export function MissingFrame() {
  if (!missingFrameNotice.value) return null;
  return (
    <p class="missing-frame" role="status" data-code="frames-missing">
      {missingFrameNotice.value}
    </p>
  );
}

/** The only part that changes with every frame. The scrubber follows the playhead, and the text follows the picture. */
export function Position() {
  const { info } = clip.value!;
  const player = seekable.value!;
  const { time, frame, seeking, shown, dropped } = playback.value!;
  const { start, end } = overrides.value;
  const number = frameNumberAt(time);
  const shownTime = frame?.time ?? time;
  const timecode = timecodeAt(info, shownTime);
  const count = `${approxSign.value}${frameCount.value}`;
  const percent = (at: number) => `${(100 * at) / duration.value}%`;
  return (
    <>
      <div class="scrubber" data-seeking={seeking} data-shown={shown} data-dropped={dropped}>
        {(start ?? end) !== undefined && (
          <div
            class="marked"
            style={{ left: percent(start ?? 0), right: percent(duration.value - (end ?? duration.value)) }}
          />
        )}
        <input
          type="range"
          aria-label="Position"
          aria-valuetext={`${approxSign.value && 'about '}frame ${number}`}
          min={0}
          max={frameCount.value - 1}
          value={number}
          onInput={(event) => player.seek(player.timeAfter(event.currentTarget.valueAsNumber, 0))}
        />
      </div>
      <span class="position">
        <span class="times">
          <span class="time" title="Time from the first frame">
            {formatTime(shownTime)}
          </span>
          {timecode && (
            <span class="timecode quiet" title="The file's timecode">
              TC {timecode.text}
            </span>
          )}
        </span>
        <span
          class="quiet"
          title={`Frames count from 0${approxSign.value && '. These numbers are estimated from the time, because counting would read the whole file'}`}
        >
          frame {`${approxSign.value}${frameNumberAt(shownTime)}`.padStart(count.length, '\u2007')} of {count}
        </span>
      </span>
    </>
  );
}
