import type { Analysis } from '../../export/job.js';
import { formatNits } from '../../wording.js';
import { Figures } from '../controls.js';
import { duration, frame, seekable } from '../state/clip.js';
import { PLOT_COLORS, Plot, logAxis } from './plot.js';

const MAX_POINTS = 500;

function Playhead() {
  return <path class="playhead" d={`M${(frame.value?.time ?? 0) / duration.value} 0v1`} />;
}

export function LightPlot({ analysis: { frames, maxCll, maxFall, robustPeak } }: { analysis: Analysis }) {
  const player = seekable.value!;
  const length = duration.value;
  const group = Math.ceil(frames.length / MAX_POINTS);
  // Plot each group's maximum, so that a flash in a long clip is not lost.
  const series = (key: 'max' | 'average') => {
    const points = Array.from({ length: Math.ceil(frames.length / group) }, (_, i) => {
      const members = frames.slice(i * group, (i + 1) * group);
      return [members[0].time, Math.max(...members.map((member) => member[key]))] as const;
    });
    return [...points, [length, points.at(-1)![1]] as const];
  };
  const brightest = frames.find(({ max }) => max === maxCll)!;
  const levels = { MaxCLL: maxCll, MaxFALL: maxFall, 'Robust peak': robustPeak };
  return (
    <>
      <Figures rows={Object.entries(levels).map(([name, nits]) => [name, `${formatNits(nits)} nits`])} />
      <p class="quiet">The robust peak leaves out each frame's brightest 0.01% of pixels.</p>
      <Plot
        label="Peak and average light over time"
        x={{
          title: 'seconds',
          share: (time) => time / length,
          ticks: [0, length / 2, length],
          format: (time) => time.toFixed(1),
        }}
        y={logAxis('nits', 1, 10000, [1, 10, 100, 1000, 10000])}
        series={[
          { name: 'Peak', color: PLOT_COLORS.first, points: series('max') },
          { name: 'Average', color: PLOT_COLORS.second, points: series('average') },
        ]}
        onPick={(share) => player.seek(share * length)}
      >
        <Playhead />
      </Plot>
      <button type="button" onClick={() => player.seek(brightest.time)}>
        Go to the brightest frame
      </button>
    </>
  );
}
