import { focusCameByPointer, followFocus } from './focus.js';
import { panBy, toggleProbe, zoomBy, zoomToFit, zoomToPixels } from './stage/navigation.js';
import { clip, seekable, speed } from './state/clip.js';
import { change, settings } from './state/preferences.js';
import { dialog } from './state/view.js';
import { flip, toggleClipping, toggleFullScreen } from './toolbars.js';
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

type Actions = Record<string, (event: KeyboardEvent) => void>;

/** `keys` and `description` are for the help dialog. `actions` is keyed by `event.key` in lower case. */
const shortcut = (keys: string, description: string, actions: Actions) => ({ keys, description, actions });

export const SHORTCUTS = [
  shortcut('Space', 'Play or pause', { ' ': togglePlay }),
  shortcut('J K L', 'Reverse, pause, forward. Press again to go faster', {
    j: () => shuttle(-1),
    k: () => player().pause(),
    l: () => shuttle(1),
  }),
  shortcut('← →', 'Step one frame. With Shift, one second', {
    arrowleft: (event) => step(-1, event),
    arrowright: (event) => step(1, event),
  }),
  shortcut('Home End', 'First frame, last frame', {
    home: () => seekable.peek()?.seek(0),
    end: () => seekable.peek()?.seek(Infinity),
  }),
  shortcut('I O U', 'Mark in, mark out, clear the marks', { i: () => mark('in'), o: () => mark('out'), u: clearMarks }),
  shortcut('M', 'Mute', { m: () => change({ muted: !settings.peek().muted }) }),
  shortcut('X', 'Flip between source and output', { x: flip }),
  shortcut('P', 'Pixel probe', { p: toggleProbe }),
  shortcut('C', 'Mark clipped pixels', { c: toggleClipping }),
  shortcut('+ −', 'Zoom (or use the wheel)', { '+': () => zoomBy(2), '=': () => zoomBy(2), '-': () => zoomBy(0.5) }),
  shortcut('0 1', 'Fit to the window, or show actual pixels', { 0: zoomToFit, 1: () => zoomToPixels() }),
  shortcut('W A S D', 'Pan (or drag)', {
    w: () => panBy(0, PAN_PIXELS),
    a: () => panBy(PAN_PIXELS, 0),
    s: () => panBy(0, -PAN_PIXELS),
    d: () => panBy(-PAN_PIXELS, 0),
  }),
  shortcut('F', 'Full screen', { f: toggleFullScreen }),
  shortcut('?', 'Show these shortcuts', { '?': () => (dialog.value = 'help') }),
];

/** Browsers without `:open` send the page no keys while a list is open. */
const isOpen = (list: Element) => CSS.supports('selector(:open)') && list.matches(':open');

/** Whether the focused control handles this key itself. Shortcuts win over a control that was focused by a click. */
function isHandledByControl(target: Element, key: string): boolean {
  if (target.matches('input[type=text], input[type=number], textarea')) return true;
  const list = target.closest('select');
  if (list) return !focusCameByPointer() || isOpen(list);
  if (focusCameByPointer() || target.matches('.scrubber input')) return false;
  if (key === ' ') return target.matches('button, summary, input[type=checkbox], input[type=radio]');
  return key.length > 1 && target.matches('input');
}

export function listenToKeys(): void {
  followFocus();
  addEventListener('keydown', (event) => {
    const key = event.key?.toLowerCase();
    if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey || dialog.peek()) return;
    const action = SHORTCUTS.find(({ actions }) => Object.hasOwn(actions, key))?.actions[key];
    if (
      !action ||
      (!clip.peek() && key !== '?') ||
      (event.target instanceof Element && isHandledByControl(event.target, key))
    )
      return;
    event.preventDefault();
    action(event);
  });
}
