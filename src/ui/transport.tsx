import { SAME_TIME } from '../media/clip/clip.js';
import { IconButton } from './controls.js';
import { LivePosition } from './live-transport.js';
import { Position } from './position.js';
import { clip, clipFindings, duration, frame, overrides, seekable, speed } from './state/clip.js';
import { disconnect } from './state/live.js';
import { change, settings } from './state/preferences.js';

export function togglePlay(): void {
  const player = clip.peek()?.player;
  if (speed.peek() === 0) player?.play();
  else player?.pause();
}

/** The marked frame is inside the range. A mark that would cross the other one clears it. */
export function mark(which: 'in' | 'out'): void {
  const shown = frame.peek();
  const { start, end } = overrides.peek();
  const player = seekable.peek();
  if (!shown || !player) return;
  const next = player.timeline ? player.timeAfter(1, shown.time) : shown.time + shown.duration;
  const ranges = {
    in: { start: shown.time, end: (end ?? 0) > shown.time + SAME_TIME ? end : undefined },
    out: {
      start: (start ?? Infinity) <= shown.time ? start : undefined,
      end: next > shown.time ? next : duration.peek(),
    },
  };
  overrides.value = { ...overrides.peek(), ...ranges[which] };
}

export function clearMarks(): void {
  overrides.value = { ...overrides.peek(), start: undefined, end: undefined };
}

export function Transport() {
  const { file, info } = clip.value!;
  const player = seekable.value;
  const { loop, muted } = settings.value;
  const { start, end } = overrides.value;
  const isPlaying = speed.value !== 0;
  const hasNoAudio =
    info.audio.length === 0
      ? 'No audio'
      : clipFindings.value.hasAudio === false
        ? 'This browser cannot play the audio'
        : null;
  return (
    <div class="bar transport">
      <div class="group">
        {player && <IconButton icon="back" label="Previous frame" shortcut="←" onClick={() => player.step(-1)} />}
        <IconButton
          icon={isPlaying ? 'pause' : 'play'}
          label={isPlaying ? 'Pause' : 'Play'}
          shortcut="Space"
          onClick={togglePlay}
        />
        {player && <IconButton icon="forward" label="Next frame" shortcut="→" onClick={() => player.step(1)} />}
        {isPlaying && speed.value !== 1 && <span>{speed.value}×</span>}
      </div>
      {player ? <Position /> : <LivePosition />}
      <div class="group">
        {player && (
          <>
            <button type="button" class="plain" aria-label="Mark in" title="Mark in (I)" onClick={() => mark('in')}>
              In
            </button>
            <button type="button" class="plain" aria-label="Mark out" title="Mark out (O)" onClick={() => mark('out')}>
              Out
            </button>
            {(start ?? end) !== undefined && (
              <IconButton icon="close" label="Clear marks" shortcut="U" onClick={clearMarks} />
            )}
            <IconButton icon="loop" label="Loop" pressed={loop} onClick={() => change({ loop: !loop })} />
          </>
        )}
        <IconButton
          icon={muted || hasNoAudio ? 'muted' : 'audio'}
          label={hasNoAudio ?? 'Mute'}
          shortcut={hasNoAudio ? undefined : 'M'}
          pressed={muted}
          disabled={hasNoAudio !== null}
          onClick={() => change({ muted: !muted })}
        />
        {!(file instanceof File) && (
          // The second half of a double click on a dialog's button can land here.
          <button type="button" class="plain" onClick={({ detail }) => detail < 2 && disconnect()}>
            {'record' in file ? 'Turn off camera' : 'Close stream'}
          </button>
        )}
      </div>
    </div>
  );
}
