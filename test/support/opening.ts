// The header names the old clip until a new one begins to open, so its name alone proves nothing when a file is given twice.
// Both functions run in the page.

/** Call it before giving a file. */
export function watchOpening() {
  window.hasBegunOpening = false;
  new MutationObserver((_, observer) => {
    if (!document.querySelector('.clip-name[role=status]')) return;
    window.hasBegunOpening = true;
    observer.disconnect();
  }).observe(document.body, { subtree: true, childList: true, attributes: true, characterData: true });
}

export const hasBegunOpening = () => window.hasBegunOpening;
