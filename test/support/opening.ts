// Detects that a file has begun to open. The name in the header cannot show that when the same file is opened twice.
// Both functions run in the page.

/** Call this before choosing the file. */
export function watchOpening() {
  window.hasBegunOpening = false;
  new MutationObserver((_, observer) => {
    if (!document.querySelector('.clip-name[role=status]')) return;
    window.hasBegunOpening = true;
    observer.disconnect();
  }).observe(document.body, { subtree: true, childList: true, attributes: true, characterData: true });
}

export const hasBegunOpening = () => window.hasBegunOpening;
