// The package as others install it, outside the checkout.
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import spawn from 'cross-spawn';
import { afterAll, expect, test } from 'vitest';
import { fixture } from '../fixtures/fixtures.js';
import { serveFolder } from '../support/browser.js';
import { nitshift, serve } from '../support/cli.js';
import { videoStream } from '../support/ffmpeg.js';
import { useBrowser } from '../support/hooks.js';
import { NEEDS_TIME } from '../support/needs.js';

const shared = useBrowser();
const root = mkdtempSync(join(tmpdir(), 'nitshift-package-'));
afterAll(() => rmSync(root, { recursive: true, force: true, maxRetries: 3 }));

// Without the settings that the npm running these tests passes down.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(package|lifecycle|config_local_prefix|command)|NODE_ENV|VITEST)/.test(name),
  ),
);

/** On Windows, npm and the commands that it installs are batch files, which need a shell. cross-spawn handles that. */
function run(cwd, program, ...args) {
  const { status, stdout, stderr, error } = spawn.sync(program, args, { cwd, env, encoding: 'utf8' });
  if (status !== 0) throw new Error(`${program} ${args.join(' ')}\n${error ?? stdout + stderr}`);
  return stdout;
}

/** A copy, so that nothing rebuilds the dist/ that other tests are using. */
function copyOfProject(name) {
  const files = run('.', 'git', 'ls-files', '--cached', '--others', '--exclude-standard').trim().split('\n');
  for (const file of files.filter(existsSync)) cpSync(file, join(root, name, file));
  return join(root, name);
}

async function installAndUse(name, source) {
  const cwd = join(root, name);
  mkdirSync(cwd);
  writeFileSync(join(cwd, 'package.json'), '{"type": "module"}');
  run(cwd, 'npm', 'install', '--prefer-offline', '--no-audit', source);
  const { bin, version } = JSON.parse(readFileSync(join(cwd, 'node_modules/nitshift/package.json')));
  expect(run(cwd, join(cwd, 'node_modules/.bin/nitshift'), '--version').trim()).toBe(version);
  const cli = join(cwd, 'node_modules/nitshift', bin.nitshift);
  const server = await serve({ cli, cwd });
  const pages = await Promise.all(
    ['', 'samples/lake-pq.mp4', 'THIRD-PARTY-NOTICES.txt'].map(async (path) => (await fetch(server.url + path)).status),
  );
  await server.stop();
  expect(pages).toEqual([200, 200, 200]);
  expect(await nitshift(['convert', fixture('hevc.mp4'), 'out.mp4'], { cli, cwd })).toMatchObject({ status: 0 });
  expect(videoStream(join(cwd, 'out.mp4'))).toMatchObject({ color_transfer: 'arib-std-b67', nb_frames: '24' });
  return cwd;
}

test('from npm pack, where the examples in the docs run and type-check', async () => {
  const project = copyOfProject('packed');
  cpSync('dist', join(project, 'dist'), { recursive: true });
  run(project, 'npm', 'pack', '--ignore-scripts');
  const cwd = await installAndUse(
    'from-pack',
    join(project, `nitshift-${JSON.parse(readFileSync('package.json')).version}.tgz`),
  );

  const examples = [...readFileSync('docs/library.md', 'utf8').matchAll(/```js\n([^]*?)```/g)].map(([, code]) => code);
  const documentedOutput = (code) => [...code.matchAll(/console\.log.*\/\/ (.*)/g)].map(([, text]) => text);
  const [inNode, ...inPages] = examples;
  // In blocks, so that each has its own names.
  const inPage = `import { createTranscoder, createTranscodeStream } from 'nitshift';${inPages.map((code) => `{${code.replace(/^import .*/, '')}}`).join('')}`;
  examples.forEach((code, i) => writeFileSync(join(cwd, `example${i}.ts`), code));
  run(
    cwd,
    process.execPath,
    resolve('node_modules/typescript/bin/tsc'),
    '--noEmit',
    '--strict',
    '--module',
    'nodenext',
    '--target',
    'es2022',
    'example0.ts',
    'example1.ts',
    'example2.ts',
  );
  expect(run(cwd, process.execPath, '--input-type=module', '-e', inNode).trim().split('\n')).toEqual(
    documentedOutput(inNode),
  );
  expect(
    run(
      cwd,
      process.execPath,
      '--input-type=module',
      '-e',
      "console.log(Object.keys(await import('nitshift')).join(' '))",
    ).trim(),
  ).toBe(
    'aribInverseOetf aribOetf createSignalConverter createTranscodeStream createTranscoder deltaEItp hlgInverseOetf hlgInverseOotf hlgOetf hlgOotf hlgSystemGamma pqEotf pqInverseEotf',
  );

  const imports = JSON.stringify({ imports: { nitshift: './node_modules/nitshift/dist/node/index.js' } });
  writeFileSync(
    join(cwd, 'index.html'),
    `<meta charset="utf-8"><link rel="icon" href="data:,"><script type="importmap">${imports}</script><script type="module">${inPage}</script>`,
  );
  const [server, page] = await Promise.all([serveFolder(cwd), shared.browser.newPage()]);
  const printed = [];
  page
    .on('console', (message) => message.type() !== 'warning' && printed.push(message.text()))
    .on('pageerror', (error) => printed.push(String(error)));
  await page.goto(server.url);
  await expect
    .poll(() => printed)
    .toEqual(documentedOutput(inPage))
    .finally(() => page.close().then(server.close));
});

test('from a git URL', { timeout: 300000, ...NEEDS_TIME }, async () => {
  const project = copyOfProject('repository');
  for (const args of [
    ['init', '-q'],
    ['add', '.'],
    ['-c', 'user.name=test', '-c', 'user.email=test@localhost', 'commit', '-qm', 'Copy'],
  ])
    run(project, 'git', ...args);
  await installAndUse('from-git', `git+${pathToFileURL(project)}`);
});
