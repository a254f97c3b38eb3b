import { useEffect, useId, useRef, useState } from 'preact/hooks';
import { diagnosticOf, isNamed, type Diagnostic } from '../../errors.js';
import { Alert, Field } from '../controls.js';
import { linkedUrl } from '../state/links.js';
import { openStream } from '../state/live.js';
import { cancelOpening } from '../state/opening.js';
import { question } from '../state/question.js';
import { dialog } from '../state/view.js';
import { Modal } from './modal.js';

export function StreamDialog() {
  const id = useId();
  const [address, setAddress] = useState(linkedUrl.peek() ?? '');
  const [isFromLink] = useState(linkedUrl.peek() !== null);
  const [state, setState] = useState<{ isOpening?: boolean; problem?: Diagnostic }>({});
  const field = useRef<HTMLInputElement>(null);
  /** Closing the dialog cancels a pending open, unless it closes so that the user can answer a question. */
  const isPending = useRef(false);
  useEffect(() => {
    field.current!.focus();
    linkedUrl.value = null;
    return () => void (isPending.current && !question.peek() && cancelOpening());
  }, []);
  const pendingQuestion = question.value;
  useEffect(() => void (pendingQuestion && isPending.current && (dialog.value = null)), [pendingQuestion]);

  const open = (event: Event) => {
    event.preventDefault();
    isPending.current = true;
    setState({ isOpening: true });
    openStream(address, () => (isPending.current = false)).catch((error) => {
      isPending.current = false;
      setState(isNamed(error, 'AbortError') ? {} : { problem: diagnosticOf(error) });
    });
  };
  return (
    <Modal title="Open stream">
      <form onSubmit={open}>
        <p class="quiet">
          A video file, a transport stream or an HLS playlist, on demand or live. This browser fetches it, and nothing
          is uploaded.
        </p>
        <div class="wide-field">
          <Field id={id} label="URL">
            <input
              ref={field}
              id={id}
              type="text"
              inputMode="url"
              autocomplete="off"
              spellcheck={false}
              placeholder="https://example.com/live/index.m3u8"
              value={address}
              onInput={(event) => setAddress(event.currentTarget.value)}
            />
          </Field>
        </div>
        {isFromLink && <p>This URL came from the link. Nothing is fetched until you open it.</p>}
        {state.problem && <Alert error={state.problem} class="problem" />}
        <div class="footer">
          <span role="status">{state.isOpening && 'Opening…'}</span>
          <button type="submit" class="primary" disabled={!address.trim() || state.isOpening}>
            Open
          </button>
        </div>
      </form>
    </Modal>
  );
}
