import type { ComponentChildren } from 'preact';
import { useState } from 'preact/hooks';

/** After a copy attempt, `field` also shows the text, because the browser may deny clipboard access. */
export function useCopy(text: string, label: string): { copy(): void; isCopied: boolean; field: ComponentChildren } {
  const [tried, setTried] = useState<{ text: string; isDone: boolean } | null>(null);
  const copy = async () => {
    const writing = navigator.clipboard?.writeText(text).then(() => true);
    setTried({ text, isDone: (await writing?.catch(() => false)) ?? false });
  };
  const field = tried && (
    <input
      type="text"
      class="wide"
      readOnly
      aria-label={label}
      value={text}
      onFocus={(event) => event.currentTarget.select()}
    />
  );
  return { copy: () => void copy(), isCopied: tried?.text === text && tried.isDone, field };
}
