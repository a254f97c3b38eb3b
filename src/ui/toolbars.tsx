import { isHdr } from '../color/transfers.js';
import { label } from '../wording.js';
import { BrightnessSlider, IconButton, OptionNits, OptionSelect, Radios, Select } from './controls.js';
import { TRANSFER_CHOICES, choicesOf } from './controls.js';
import { REFERENCES } from './stage/captions.js';
import { magnification, toggleProbe, zoomBy, zoomToFit, zoomToPixels } from './stage/navigation.js';
import { showsHdr } from './stage/scene.js';
import { convertTo } from './state/choices.js';
import { conversion, facts, isSetByDolbyVision, options } from './state/clip.js';
import { compared, hasTwoReferences, reference, stopComparing, wantedReference } from './state/comparison.js';
import { ownLut } from './state/own-lut.js';
import { change, settings } from './state/preferences.js';
import { camera, dialog, flipSide, monitor, panel, probing, type PanelName } from './state/view.js';

export const PANEL_TITLES: Record<PanelName, string> = {
  clip: 'Clip',
  conversion: 'Conversion',
  display: 'Display',
  learn: 'Learn',
};

function Comparing() {
  return (
    <>
      <button type="button" onClick={stopComparing}>
        Stop comparing
      </button>
      {hasTwoReferences.value && (
        <Select
          label="ΔE from"
          value={reference.value}
          choices={choicesOf(REFERENCES)}
          onChange={(value) => (wantedReference.value = value)}
        />
      )}
    </>
  );
}

export function ConversionBar() {
  const now = conversion.value;
  const isReshaped = isSetByDolbyVision('matrix');
  const isMatrixAutomatic = now && !options.value.matrix;
  return (
    <div class="bar conversion-bar">
      {compared.value ? (
        <Comparing />
      ) : (
        <div class="group">
          <span class="lead">{now ? label(isReshaped ? now.source.matrix : now.source.transfer) : 'Convert'} to</span>
          <Radios
            look="segments"
            legend="Convert to"
            value={now?.target.transfer ?? options.value.to}
            choices={TRANSFER_CHOICES}
            onChange={(to) => convertTo(to!)}
          />
        </div>
      )}
      {now && !isHdr(now.target) && !compared.value && !ownLut.value && (
        <BrightnessSlider value={settings.value.brightness} onChange={(brightness) => change({ brightness })} />
      )}
      <OptionNits name="peak" byDefault="1000" />
      {!isReshaped && (
        <OptionSelect
          name="matrix"
          automatic={
            isMatrixAutomatic
              ? `${label(now.source.matrix)} (${facts.value!.tags.matrix ? 'tagged' : 'assumed'})`
              : 'From the file'
          }
        />
      )}
      <nav aria-label="Panels">
        <Badge />
        {(Object.keys(PANEL_TITLES) as PanelName[]).map((name) => (
          <button
            key={name}
            type="button"
            class="plain"
            aria-expanded={panel.value === name}
            onClick={() => (panel.value = panel.value === name ? null : name)}
          >
            {PANEL_TITLES[name]}
          </button>
        ))}
        <button type="button" class="plain" onClick={() => (dialog.value = 'help')}>
          Keys
        </button>
      </nav>
    </div>
  );
}

export function toggleFullScreen(): void {
  const request = document.fullscreenElement
    ? document.exitFullscreen()
    : document.querySelector('main')?.requestFullscreen?.();
  request?.catch(() => {});
}

export function flip(): void {
  if (settings.peek().layout === 'flip') flipSide.value = flipSide.peek() === 'source' ? 'target' : 'source';
  else change({ layout: 'flip' });
}

export const toggleClipping = (): void => change({ marksClipping: !settings.peek().marksClipping });

export const HDR_UNSUPPORTED =
  'This monitor supports HDR, but this browser cannot output it. Use a current Chrome or Edge.';

function Badge() {
  const why = {
    sdr: 'This monitor is SDR, so both pictures are tone-mapped in the same way.',
    unreachable: HDR_UNSUPPORTED,
    hdr: showsHdr.value
      ? 'Highlights are sent to the monitor unchanged, with 203 nits at its SDR white.'
      : 'HDR is switched off in the Display panel.',
  }[monitor.value];
  return (
    <button
      type="button"
      class={showsHdr.value ? 'badge hdr' : 'badge'}
      title={why}
      onClick={() => (panel.value = 'display')}
    >
      {showsHdr.value ? 'HDR preview' : 'SDR preview'}
    </button>
  );
}

export function ViewBar() {
  const { layout, view, scope } = settings.value;
  const isFitted = camera.value.zoom === 1;
  return (
    <div class="bar view-bar">
      <Radios
        look="segments"
        legend="Comparison"
        value={layout}
        choices={choicesOf({ side: 'Side by side', wipe: 'Wipe', flip: 'A/B' })}
        onChange={(value) => change({ layout: value })}
      />
      {layout === 'flip' && (
        <button type="button" title="Flip (X)" onClick={flip}>
          Show {flipSide.value === 'source' ? 'output' : 'source'}
        </button>
      )}
      <Radios
        look="segments"
        legend="View"
        value={view}
        choices={choicesOf({ picture: 'Picture', signal: 'Signal', nits: 'False colour', difference: 'Difference' })}
        onChange={(value) => change({ view: value })}
      />
      <Select
        label="Scopes"
        value={scope}
        choices={[
          ['none', 'Off'],
          ['waveform', 'Waveform'],
          ['parade', 'RGB parade'],
          ['histogram', 'Histogram'],
          ['vectorscope', 'Vectorscope'],
        ]}
        onChange={(value) => change({ scope: value })}
      />
      <div class="group">
        <button
          type="button"
          aria-pressed={probing.value}
          title="Follow a pixel through every stage (P)"
          onClick={toggleProbe}
        >
          Probe
        </button>
        <button
          type="button"
          aria-pressed={settings.value.marksClipping}
          title="Mark clipped pixels and super-whites (C)"
          onClick={toggleClipping}
        >
          Clipping
        </button>
      </div>
      <div class="group end">
        <IconButton icon="minus" label="Zoom out" shortcut="−" onClick={() => zoomBy(0.5)} />
        <button
          type="button"
          class="plain zoom"
          title={isFitted ? 'Show actual pixels (1)' : 'Fit (0)'}
          onClick={() => (isFitted ? zoomToPixels() : zoomToFit())}
        >
          {isFitted ? 'Fit' : `${Math.round(100 * magnification.value)}%`}
        </button>
        <IconButton icon="plus" label="Zoom in" shortcut="+" onClick={() => zoomBy(2)} />
        <IconButton icon="fullScreen" label="Full screen" shortcut="F" onClick={toggleFullScreen} />
      </div>
    </div>
  );
}
