// The keyboard: one table for the handler and for the help sheet.
import { panBy, toggleProbe, zoomBy, zoomToFit, zoomToPixels } from './stage/navigation.js';
import { clip, seekable, speed } from './state/clip.js';
import { change, settings } from './state/preferences.js';
import { dialog } from './state/view.js';
import { flip, toggleFullScreen } from './toolbars.js';
import { clearMarks, mark, togglePlay } from './transport.js';

const MAX_SPEED = 8;
const PAN_PIXELS = 60;

const player = () => clip.peek()!.player;

function shuttle(direction: 1 | -1): void {
  const now = speed.peek() * direction;
  if (seekable.peek() || direction > 0) player().play(direction * (now > 0 ? Math.min(2 * now, MAX_SPEED) : 1));
}

function step(direction: 1 | -1, { shiftKey }: KeyboardEvent): void {
  const [frames, seconds] = clip.peek()!.info.frameRate;
  seekable.peek()?.step(direction * (shiftKey ? Math.max(Math.round(frames / seconds), 1) : 1));
}

export const SHORTCUTS: readonly {
  keys: string;
  does: string;
  actions: Record<string, (event: KeyboardEvent) => void>;
}[] = [
  { keys: 'Space', does: 'Play or pause', actions: { ' ': togglePlay } },
  {
    keys: 'J K L',
    does: 'Reverse, pause, forward. Press again to go faster',
    actions: { j: () => shuttle(-1), k: () => player().pause(), l: () => shuttle(1) },
  },
  {
    keys: '← →',
    does: 'Step one frame. With Shift, one second',
    actions: { arrowleft: (event) => step(-1, event), arrowright: (event) => step(1, event) },
  },
  {
    keys: 'Home End',
    does: 'First frame, last frame',
    actions: { home: () => seekable.peek()?.seek(0), end: () => seekable.peek()?.seek(Infinity) },
  },
  {
    keys: 'I O U',
    does: 'Mark in, mark out, clear the marks',
    actions: { i: () => mark('in'), o: () => mark('out'), u: clearMarks },
  },
  { keys: 'M', does: 'Mute', actions: { m: () => change({ muted: !settings.peek().muted }) } },
  { keys: 'X', does: 'Flip between source and output', actions: { x: flip } },
  { keys: 'P', does: 'Pixel probe', actions: { p: toggleProbe } },
  {
    keys: 'C',
    does: 'Mark clipped pixels',
    actions: { c: () => change({ marksClipping: !settings.peek().marksClipping }) },
  },
  {
    keys: '+ −',
    does: 'Zoom (or use the wheel)',
    actions: { '+': () => zoomBy(2), '=': () => zoomBy(2), '-': () => zoomBy(0.5) },
  },
  { keys: '0 1', does: 'Fit to the window, or show actual pixels', actions: { 0: zoomToFit, 1: () => zoomToPixels() } },
  {
    keys: 'W A S D',
    does: 'Pan (or drag)',
    actions: {
      w: () => panBy(0, PAN_PIXELS),
      a: () => panBy(PAN_PIXELS, 0),
      s: () => panBy(0, -PAN_PIXELS),
      d: () => panBy(-PAN_PIXELS, 0),
    },
  },
  { keys: 'F', does: 'Full screen', actions: { f: toggleFullScreen } },
  { keys: '?', does: 'This sheet', actions: { '?': () => (dialog.value = 'help') } },
];

let focusCameByPointer = false;

/** Whether the focused control has its own use for this key. One that was only clicked gives way. */
function isTaken(target: Element, key: string): boolean {
  if (target.matches('input[type=text], input[type=number], textarea')) return true;
  if (target.matches('select')) return !focusCameByPointer || key.length > 1;
  if (focusCameByPointer || target.matches('.scrubber input')) return false;
  if (key === ' ') return target.matches('button, summary, input[type=checkbox], input[type=radio]');
  return key.length > 1 && target.matches('input');
}

export function listenToKeys(): void {
  addEventListener('pointerdown', () => (focusCameByPointer = true));
  addEventListener('keydown', (event) => {
    const key = event.key?.toLowerCase();
    if (key === 'tab') focusCameByPointer = false;
    if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey || dialog.peek()) return;
    const action = SHORTCUTS.find(({ actions }) => Object.hasOwn(actions, key))?.actions[key];
    if (!action || (!clip.peek() && key !== '?') || (event.target instanceof Element && isTaken(event.target, key)))
      return;
    event.preventDefault();
    action(event);
  });
}
