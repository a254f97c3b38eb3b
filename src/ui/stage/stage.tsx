import { computed } from '@preact/signals';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { clamp } from '../../color/vector.js';
import type { Side } from '../../conversion/display.js';
import { diagnosticOf } from '../../errors.js';
import type { Rect } from '../../picture/picture.js';
import { Alert } from '../controls.js';
import { focusCameByPointer } from '../focus.js';
import { MissingFrame } from '../position.js';
import { resolved } from '../state/clip.js';
import { comparisonProblem, shownConversion } from '../state/comparison.js';
import { fatalError } from '../state/messages.js';
import { settings } from '../state/preferences.js';
import { camera, graphicsLost, probedPixel, probing, wipe } from '../state/view.js';
import { captions } from './captions.js';
import { Graticule } from './graticule.js';
import { CAPTION_HEIGHT, GAP, layout, rectStyle, stageSize } from './layout.js';
import { paneHandlers, pictureInPane } from './navigation.js';
import { Renderer } from './renderer.js';
import { alternate, showsHdr } from './scene.js';

function ProbeMark() {
  const pixel = probedPixel.value;
  const picture = pictureInPane.value;
  if (!probing.value || !pixel || !picture) return null;
  const width = picture.width / picture.samples.width;
  const height = picture.height / picture.samples.height;
  const across = Math.max(width, 7);
  const down = Math.max(height, 7);
  const rect = {
    x: picture.x + (pixel[0] + 0.5) * width - across / 2,
    y: picture.y + (pixel[1] + 0.5) * height - down / 2,
    width: across,
    height: down,
  };
  return <div class="probe-mark" style={rectStyle(rect)} />;
}

function WipeHandle({ pane }: { pane: Rect }) {
  const moveTo = (share: number) => (wipe.value = clamp(share, 0, 1));
  return (
    <div
      class="wipe"
      role="slider"
      tabIndex={0}
      aria-label="Wipe between source and output"
      aria-valuemin={0}
      aria-valuemax={100}
      aria-valuenow={Math.round(wipe.value * 100)}
      style={rectStyle({ ...pane, x: pane.x + Math.round(pane.width * wipe.value) - 14, width: 28 })}
      onPointerDown={(event) => event.currentTarget.setPointerCapture(event.pointerId)}
      onPointerMove={({ currentTarget, pointerId, clientX }) => {
        if (currentTarget.hasPointerCapture(pointerId))
          moveTo((clientX - currentTarget.offsetParent!.getBoundingClientRect().left - pane.x) / pane.width);
      }}
      onWheel={paneHandlers(0).onWheel}
      onKeyDown={(event) => {
        const step = { ArrowLeft: -0.02, ArrowRight: 0.02, Home: -1, End: 1 }[event.key];
        if (step === undefined || focusCameByPointer()) return;
        event.preventDefault();
        moveTo(wipe.value + step);
      }}
    />
  );
}

/** Below this width, a caption has room for the transfer and primaries only. */
const NARROW_CAPTION = 240;

/** The part of a pane that a caption names, and the direction in which a longer caption extends beyond it. */
function captionPlace(side: Side, { x, width }: Rect, isWipe: boolean) {
  const stageWidth = stageSize.value.width;
  const middle = stageWidth / 2;
  if (!isWipe && x < middle && x + width > middle)
    return { grows: 'both-ways', x: GAP, room: stageWidth - 2 * GAP, width };
  const named = isWipe ? (width - GAP) / 2 : width;
  const edge = side === 'source' ? x + named : x + width - named;
  return side === 'source'
    ? { grows: 'leftwards', x: GAP, room: edge - GAP, width: named }
    : { grows: 'rightwards', x: edge, room: stageWidth - GAP - edge, width: named };
}

function CaptionOver({ side, pane, isWipe }: { side: Side; pane: Rect; isWipe: boolean }) {
  const { title, format, detail } = captions.value![side];
  const { grows, x, room, width } = captionPlace(side, pane, isWipe);
  const lineStyle = { minWidth: `${width}px` };
  return (
    <div
      class={`caption ${grows}${isWipe && side === 'target' ? ' right' : ''}`}
      title={`${title}: ${format}, ${detail}`}
      style={rectStyle({ x, y: pane.y - CAPTION_HEIGHT, width: room, height: CAPTION_HEIGHT })}
    >
      <div style={lineStyle}>
        <strong>{title}</strong> {width < NARROW_CAPTION ? format.split(' · ').slice(0, 2).join(' · ') : format}
      </div>
      <div class="quiet" style={lineStyle}>
        {detail}
      </div>
    </div>
  );
}

function Overlays() {
  const { problem } = resolved.value;
  const error = problem
    ? { ...problem, message: `${problem.message} The Clip panel has these settings.` }
    : comparisonProblem.value;
  if (error) return <Alert error={error} class="stage-notice" />;
  if (!layout.value || !captions.value) return null;
  const titles = captions.value;
  const { placements, scopes } = layout.value;
  const { layout: arrangement, scope } = settings.value;
  const isWipe = arrangement === 'wipe';
  return (
    <>
      {placements.map(({ side, pane }) => (
        <CaptionOver key={side} side={side} pane={pane} isWipe={isWipe} />
      ))}
      {placements.slice(0, isWipe ? 1 : 2).map(({ side, pane }, i) => (
        <div
          key={`${side} pane`}
          class={probing.value ? 'pane probing' : camera.value.zoom > 1 ? 'pane zoomed' : 'pane'}
          role="img"
          aria-label={isWipe ? 'Source and output pictures' : `${side === 'source' ? 'Source' : 'Output'} picture`}
          style={rectStyle(pane)}
          {...paneHandlers(i)}
        >
          <ProbeMark />
        </div>
      ))}
      {isWipe && <WipeHandle pane={placements[0].pane} />}
      {scopes &&
        scope !== 'none' &&
        (['source', 'target'] as const).map((side) => {
          const other = side === 'source' && alternate.value;
          const signal = other
            ? { conversion: other.conversion, side: 'target' as const }
            : { conversion: shownConversion.value!, side };
          const { title } = titles[side];
          return <Graticule key={`${side} scope`} kind={scope} title={title} rect={scopes[side]} {...signal} />;
        })}
    </>
  );
}

const hasScopes = computed(() => settings.value.scope !== 'none');

export function Stage() {
  const stage = useRef<HTMLDivElement>(null);
  const canvas = useRef<HTMLCanvasElement>(null);
  const hdrCanvas = useRef<HTMLCanvasElement>(null);
  useLayoutEffect(() => {
    try {
      new Renderer(canvas.current!, hdrCanvas.current!);
    } catch (error) {
      fatalError.value = diagnosticOf(error);
    }
    const element = stage.current!;
    const measure = () =>
      (stageSize.value = { width: element.clientWidth, height: element.clientHeight, pixelRatio: devicePixelRatio });
    // Moving to a monitor with another pixel density does not trigger the ResizeObserver.
    const followDensity = () => {
      measure();
      matchMedia(`(resolution: ${devicePixelRatio}dppx)`).addEventListener('change', followDensity, { once: true });
    };
    new ResizeObserver(measure).observe(element);
    followDensity();
  }, []);
  const size = rectStyle({ ...stageSize.value, x: 0, y: 0 });
  return (
    <div class={hasScopes.value ? 'stage with-scopes' : 'stage'} ref={stage}>
      <canvas ref={canvas} style={{ ...size, visibility: showsHdr.value ? 'hidden' : 'visible' }} aria-hidden="true" />
      <canvas ref={hdrCanvas} style={size} hidden={!showsHdr.value} aria-hidden="true" />
      <Overlays />
      <MissingFrame />
      {graphicsLost.value && (
        <p class="stage-notice" role="status" data-code="context-lost">
          The WebGL context was lost. The picture returns when the browser restores it. If it does not, reload the page.
        </p>
      )}
    </div>
  );
}
