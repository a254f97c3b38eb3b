import { computed } from '@preact/signals';
import { formatTime } from '../../wording.js';
import { duration, framesBetween, isLive, overrides } from '../state/clip.js';
import { renderer } from '../state/view.js';
import { clearMarks } from '../transport.js';

export const framesInRange = computed(() => {
  const { start = 0, end = duration.value } = overrides.value;
  return framesBetween(start, end);
});

export function RangeLine() {
  const { start, end } = overrides.value;
  if (isLive.value)
    return (
      <p class="quiet">
        Records from now until you press Stop or the stream ends.
        {renderer.value.isSoftware && ' Without a GPU, pause the view to help the export keep up.'}
      </p>
    );
  if ((start ?? end) === undefined) return <p class="quiet">The whole clip. Mark in and out to export a part.</p>;
  return (
    <p>
      From {formatTime(start ?? 0)} to {formatTime(end ?? duration.value)}, as marked.{' '}
      <button type="button" class="link" onClick={clearMarks}>
        Use the whole clip
      </button>
    </p>
  );
}
