import { defaultPeakNits, type Side } from '../../conversion/display.js';
import { formatNits } from '../../wording.js';
import { Check, Radios, Select, TextField, choicesOf } from '../controls.js';
import { showsHdr } from '../stage/scene.js';
import { conversion } from '../state/clip.js';
import { change, settings } from '../state/preferences.js';
import { DISPLAY_BLACK, DISPLAY_PEAK, displayOf } from '../state/settings.js';
import { monitor, renderer } from '../state/view.js';
import { HDR_UNSUPPORTED } from '../toolbars.js';

function DisplayFields({ side, title }: { side: Side; title: string }) {
  const { peakNits, blackNits, highlights } = displayOf(settings.value, side);
  return (
    <fieldset>
      <legend>{title}</legend>
      <TextField
        {...DISPLAY_PEAK}
        suffix="nits"
        text={String(peakNits ?? '')}
        placeholder={conversion.value ? formatNits(defaultPeakNits(conversion.value)) : ''}
        onChange={(value) => change({ [`${side}DisplayPeak`]: value ?? null })}
      />
      <TextField
        {...DISPLAY_BLACK}
        suffix="nits"
        text={String(blackNits)}
        onChange={(value) => change({ [`${side}DisplayBlack`]: value ?? 0 })}
      />
      <Select
        label="PQ highlights"
        value={highlights}
        choices={choicesOf({ rolloff: 'Roll off', clip: 'Clip' })}
        onChange={(value) => change({ [`${side}DisplayHighlights`]: value })}
      />
    </fieldset>
  );
}

export function DisplayPanel() {
  const now = settings.value;
  // Unlinking starts from two equal displays.
  const link = (linked: boolean) =>
    change({
      linked,
      targetDisplayPeak: now.sourceDisplayPeak,
      targetDisplayBlack: now.sourceDisplayBlack,
      targetDisplayHighlights: now.sourceDisplayHighlights,
    });
  return (
    <>
      <p class="quiet">
        These settings change the preview only, never the export. With a different display peak, PQ keeps its mid-tones,
        while all of HLG scales with the peak.
      </p>
      <Check label="The same display for both" checked={now.linked} onChange={link} />
      <DisplayFields side="source" title={now.linked ? 'Simulated display' : 'Display for the source'} />
      {!now.linked && <DisplayFields side="target" title="Display for the output" />}
      <Radios
        legend="Show the HLG signal on"
        value={now.legacy}
        choices={[
          ['none', 'The HDR display'],
          ['bt2020', 'A BT.2020 SDR television'],
          ['bt709', 'A BT.709-only television'],
        ]}
        onChange={(legacy) => change({ legacy })}
      />
      <h3>Your monitor</h3>
      <label class="field">
        <span>Exposure</span>
        <span class="control">
          <input
            type="range"
            min={-6}
            max={3}
            step={0.5}
            value={now.exposure}
            onInput={(event) => change({ exposure: event.currentTarget.valueAsNumber })}
          />
          <span class="suffix">{now.exposure.toFixed(1)} stops</span>
        </span>
      </label>
      {monitor.value === 'hdr' && <Check label="Show real HDR" checked={now.hdr} onChange={(hdr) => change({ hdr })} />}
      <p class="quiet">
        {showsHdr.value
          ? "203 nits is shown at the monitor's SDR white. The operating system handles anything above the monitor's peak."
          : 'HDR pictures are tone-mapped for this monitor by one adaptive curve, which is measured from the source. Lower the exposure to see detail in the highlights.'}
        {monitor.value === 'unreachable' && ` ${HDR_UNSUPPORTED}`}
      </p>
      <p class="quiet wraps">Renderer: {renderer.value.name}</p>
    </>
  );
}
