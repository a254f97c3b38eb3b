import { useEffect, useRef } from 'preact/hooks';
import { IconButton } from '../controls.js';
import { panel } from '../state/view.js';
import { PANEL_TITLES } from '../toolbars.js';
import { ClipPanel } from './clip-panel.js';
import { ConversionPanel } from './conversion-panel.js';
import { DisplayPanel } from './display-panel.js';
import { LearnPanel } from './learn-panel.js';

const PANELS = { clip: ClipPanel, conversion: ConversionPanel, display: DisplayPanel, learn: LearnPanel };

export function Panel() {
  const name = panel.value;
  const element = useRef<HTMLElement>(null);
  // The panel is last on the page: many tab stops away, and partly off screen on a phone.
  useEffect(() => {
    element.current?.focus({ preventScroll: true });
    element.current?.scrollIntoView({ block: 'nearest' });
  }, [name]);
  if (!name) return null;
  const Content = PANELS[name];
  const close = () => {
    document.querySelector<HTMLElement>('nav [aria-expanded=true]')?.focus();
    panel.value = null;
  };
  return (
    <section
      key={name}
      ref={element}
      class="panel"
      aria-label={`${PANEL_TITLES[name]} panel`}
      tabIndex={-1}
      onKeyDown={(event) => event.key === 'Escape' && close()}
    >
      <div class="heading">
        <h2>{PANEL_TITLES[name]}</h2>
        <IconButton icon="close" label="Close the panel" onClick={close} />
      </div>
      <Content />
    </section>
  );
}
