import { signalToLight } from '../../color/light.js';
import type { Transfer } from '../../color/signal.js';
import { isDisplayRelative } from '../../color/transfers.js';
import { formatNits, label } from '../../wording.js';
import { conversion } from '../state/clip.js';
import { SCENARIOS, scenario, startScenario } from '../state/scenarios.js';
import { SampleButtons } from '../welcome.js';
import { PLOT_COLORS, Plot, logAxis, sweep } from './plot.js';

function Curves() {
  const current = conversion.value;
  if (!current) return null;
  const greyNits = (signal: number, transfer: Transfer) =>
    signalToLight([signal, signal, signal], { ...current.source, transfer }, current)[0];
  const curve = (transfer: Transfer, color: string) => ({
    name: isDisplayRelative({ transfer })
      ? `${label(transfer)} at ${formatNits(current.peakNits)} nits`
      : label(transfer),
    color,
    points: sweep(100, (signal) => [signal, greyNits(signal, transfer)]),
  });
  const percent = (signal: number) => `${100 * signal}%`;
  return (
    <Plot
      label="Light against signal for PQ, HLG and SDR"
      x={{ title: 'signal', share: (signal) => signal, ticks: [0, 0.25, 0.5, 0.75, 1], format: percent }}
      y={logAxis('nits', 0.1, 10000, [0.1, 1, 10, 203, 1000, 10000])}
      series={[curve('pq', PLOT_COLORS.first), curve('hlg', PLOT_COLORS.second), curve('sdr', PLOT_COLORS.reference)]}
    />
  );
}

export function LearnPanel() {
  return (
    <>
      <p>
        PQ gives each pixel an absolute luminance in nits. HLG gives a brightness relative to the display's peak. They
        match only on a display whose peak equals the Peak setting.
      </p>
      <Curves />
      <h3>See for yourself</h3>
      <p class="quiet">Each opens a sample. Your clip and settings come back when you leave it.</p>
      <div class="stack">
        {SCENARIOS.map((one) => (
          <button key={one.name} type="button" aria-pressed={scenario.value === one} onClick={() => startScenario(one)}>
            {one.name}
          </button>
        ))}
      </div>
      <h3>Samples</h3>
      <SampleButtons />
    </>
  );
}
