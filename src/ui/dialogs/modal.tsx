import type { ComponentChildren } from 'preact';
import { useId, useLayoutEffect, useRef } from 'preact/hooks';
import { IconButton } from '../controls.js';
import { dialog } from '../state/view.js';

interface ModalProps {
  readonly title: string;
  /** Stands beside the pictures instead of covering them. */
  readonly isDocked?: boolean;
  readonly children: ComponentChildren;
}

export function Modal({ title, isDocked, children }: ModalProps) {
  const element = useRef<HTMLDialogElement>(null);
  const id = useId();
  useLayoutEffect(() => element.current!.showModal(), []);
  return (
    <dialog
      ref={element}
      class={isDocked ? 'docked' : undefined}
      aria-labelledby={id}
      onClose={() => (dialog.value = null)}
    >
      <div class="heading">
        <h2 id={id}>{title}</h2>
        <IconButton icon="close" label="Close" onClick={() => element.current!.close()} />
      </div>
      <div class="content">{children}</div>
    </dialog>
  );
}

interface ActionProps {
  readonly summary: ComponentChildren;
  /** Null while the export cannot start. */
  readonly run: (() => void) | null;
  readonly children?: ComponentChildren;
  readonly below?: ComponentChildren;
}

/** A dialog's footer, with the Export button. */
export function Action({ summary, run, children, below }: ActionProps) {
  const start = (event: Event) => {
    const modal = (event.currentTarget as Element).closest('dialog')!;
    const invalid = modal.querySelector<HTMLElement>('[aria-invalid=true]');
    invalid?.closest('details')?.setAttribute('open', '');
    if (invalid) return invalid.focus();
    modal.close();
    run!();
  };
  return (
    <div class="footer">
      <span role="status">{summary}</span>
      {children}
      <button type="button" class="primary" disabled={!run} onClick={start}>
        Export
      </button>
      {below}
    </div>
  );
}
