// Replaces the scrubber for a live input.
import { formatTime } from '../wording.js';
import { playback } from './state/clip.js';
import { reconnect } from './state/live.js';
import { openingName } from './state/opening.js';

export function LivePosition() {
  const { time, speed, shown, dropped, live } = playback.value!;
  const { delay, hasEnded, isWaiting } = live!;
  const state = hasEnded ? 'Ended' : speed === 0 ? 'Paused' : isWaiting ? 'Waiting' : 'Live';
  return (
    <div class="live" data-shown={shown} data-dropped={dropped} data-delay={delay.toFixed(3)}>
      <strong class={state === 'Live' ? 'on-air' : undefined}>{state}</strong>
      {hasEnded && (
        <button type="button" disabled={openingName.value !== null} onClick={reconnect}>
          Reconnect
        </button>
      )}
      <span class="time" title="Since the stream was opened">
        {formatTime(time).slice(0, -2)}
      </span>
      <span title="The time from the frame on screen to the newest frame received. It excludes delay in the source and the network.">
        <span class="quiet">Delay</span> {delay.toFixed(1)} s
      </span>
      <span title="Frames that arrived and were not shown. Exports are not affected.">
        <span class="quiet">Dropped</span> {dropped}
      </span>
    </div>
  );
}
