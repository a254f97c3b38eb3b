import type { ComponentChildren } from 'preact';
import { useId, useLayoutEffect, useRef } from 'preact/hooks';
import { IconButton } from '../controls.js';
import { dialog } from '../state/view.js';

export function Modal({ title, children }: { title: string; children: ComponentChildren }) {
  const element = useRef<HTMLDialogElement>(null);
  const id = useId();
  useLayoutEffect(() => element.current!.showModal(), []);
  return (
    <dialog ref={element} aria-labelledby={id} onClose={() => (dialog.value = null)}>
      <div class="heading">
        <h2 id={id}>{title}</h2>
        <IconButton icon="close" label="Close" onClick={() => element.current!.close()} />
      </div>
      <div class="content">{children}</div>
    </dialog>
  );
}

/** A dialog's last line. `run` is null while the export cannot start. */
export function Action({ summary, run }: { summary: ComponentChildren; run: (() => void) | null }) {
  const start = (modal: HTMLDialogElement) => {
    const refused = modal.querySelector<HTMLElement>('[aria-invalid=true]');
    if (refused) return refused.focus();
    modal.close();
    run!();
  };
  return (
    <div class="footer">
      <span role="status">{summary}</span>
      <button
        type="button"
        class="primary"
        disabled={!run}
        onClick={(event) => start(event.currentTarget.closest('dialog')!)}
      >
        Export
      </button>
    </div>
  );
}

export function formatBytes(bytes: number): string {
  const [size, unit] =
    bytes >= 1e9 ? [bytes / 1e9, 'GB'] : bytes >= 1e6 ? [bytes / 1e6, 'MB'] : [Math.max(bytes / 1e3, 1), 'kB'];
  return `${Number(size.toPrecision(2))} ${unit}`;
}
