// NITSHIFT_SKEW slows one side of the page tests, so that a missing wait fails every time rather than now and then.
const side = process.env.NITSHIFT_SKEW;
if (side && !['page', 'test'].includes(side)) throw new Error(`NITSHIFT_SKEW is "${side}". Use page or test.`);

/** Playwright's pause after each action. It is long enough for a paused frame to be inspected. */
export const slowMo = side === 'test' ? 600 : 0;

/** Runs in the page. Workers, files and downloads are delayed, and so is every fifth animation frame. */
function delayThePage() {
  const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  const queues = new WeakMap();
  const { postMessage } = Worker.prototype;
  Worker.prototype.postMessage = function (message, transfer) {
    const held = structuredClone({ message, transfer }, { transfer });
    const turn = (queues.get(this) ?? pause(400)).then(() => pause(10));
    queues.set(
      this,
      turn.then(() => postMessage.call(this, held.message, held.transfer)),
    );
  };
  for (const [owner, name] of [
    [globalThis, 'fetch'],
    [Blob.prototype, 'text'],
    [globalThis.StorageManager?.prototype, 'getDirectory'],
    [globalThis.FileSystemDirectoryHandle?.prototype, 'removeEntry'],
  ]) {
    // Plain HTTP has no private storage.
    if (!owner) continue;
    const real = owner[name];
    owner[name] = function (...args) {
      return pause(300).then(() => real.apply(this, args));
    };
  }
  // Playwright's fake clock does not advance within a task, but it does not affect this time source.
  const now = () => new File([], '').lastModified;
  let refreshes = 0;
  requestAnimationFrame(function refresh() {
    for (const end = now() + (++refreshes % 5 ? 0 : 60); now() < end;);
    requestAnimationFrame(refresh);
  });
}

export const skew = (page) => side === 'page' && page.addInitScript(delayThePage);
