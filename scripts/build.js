// Builds the site, the command line, the library and its types into dist/.
import { execFileSync } from 'node:child_process';
import { chmodSync, copyFileSync, cpSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { build } from 'vite';

rmSync('dist', { recursive: true, force: true });
await build({ logLevel: 'warn' });
await build({ logLevel: 'warn', mode: 'node' });
chmodSync('dist/node/cli.js', 0o755);
execFileSync(
  process.execPath,
  [createRequire(import.meta.url).resolve('typescript/bin/tsc'), '-p', 'tsconfig.types.json'],
  { stdio: 'inherit' },
);

// The site bundles third-party code, so it must include its licences.
copyFileSync('THIRD-PARTY-NOTICES.md', 'dist/site/THIRD-PARTY-NOTICES.txt');
cpSync('licenses', 'dist/site/licenses', { recursive: true });
