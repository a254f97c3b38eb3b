// Runs inside the page in Firefox, which Playwright cannot drive, and posts back what it saw.
const until = async (find) => {
  for (let tries = 0; tries < 1200; tries++) {
    const found = find();
    if (found) return found;
    await new Promise((resolve) => setTimeout(resolve, 50));
  }
  throw new Error(`Gave up on ${find}. The page says: ${document.body.innerText}`);
};
const post = (name, body) => fetch(`result/${name}`, { method: 'POST', body });
const button = (text) =>
  until(() => [...document.querySelectorAll('button')].find((one) => one.textContent.trim() === text && !one.disabled));
const text = (selector) => document.querySelector(selector)?.textContent ?? '';

let downloaded = null;
HTMLAnchorElement.prototype.click = function () {
  downloaded = this.href;
};

async function download(name, start) {
  downloaded = null;
  (await button(start)).click();
  await post(name, await (await fetch(await until(() => downloaded))).blob());
}

async function open(name) {
  const files = new DataTransfer();
  files.items.add(new File([await (await fetch(`fixture/${name}`)).blob()], name));
  const input = await until(() => document.querySelector('input[type=file]'));
  input.files = files.files;
  input.dispatchEvent(new Event('change', { bubbles: true }));
  await until(() => text('.clip-name') === name || document.querySelector('.question'));
  if (document.querySelector('.question')) (await button('PQ')).click();
  await until(() => text('.clip-name') === name);
}

const seen = { errors: [] };
addEventListener('error', ({ message }) => seen.errors.push(message));
addEventListener('unhandledrejection', ({ reason }) => seen.errors.push(String(reason)));
try {
  for (const name of ['prores.mov', 'odd.y4m', 'still.png', 'hevc.mp4']) {
    await open(name);
    await download(`${name}.png`, 'Save frame');
  }
  seen.difference = await until(() => text('.difference'));
  (await button('Export video')).click();
  await button('Export');
  seen.formats = [...document.querySelectorAll('dialog [type=radio]')].map(
    ({ value, checked }) => value + (checked ? '*' : ''),
  );
  await download('video.mov', 'Export');

  await open('vp9-still.webm');
  seen.preview = await until(() => text('.warnings').trim());
  for (let i = 0; i < 3; i++) await new Promise(requestAnimationFrame);

  await post('approximate.png', await new Promise((resolve) => document.querySelector('canvas').toBlob(resolve)));
  (await button('Save frame')).click();
  seen.refusal = await until(() => text('[role=alert]'));
} catch (error) {
  seen.errors.push(String(error));
}
await post('seen.json', JSON.stringify(seen));
