// Runs a TypeScript file through Vite, because Node 20 cannot run one itself.
import { resolve } from 'node:path';
import { runnerImport } from 'vite';

const [file] = process.argv.splice(2, 1);
await runnerImport(resolve(file), { configFile: false, logLevel: 'warn' });
