import type { ComponentChildren } from 'preact';
import { useState } from 'preact/hooks';

/** Once a copy has been asked for, `field` shows the text too, since a browser can refuse the clipboard. */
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
