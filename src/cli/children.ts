// Starts programs that do not get the terminal's Ctrl-C, so that a recording can be finished, and that die with us.
import { spawn, spawnSync, type ChildProcess, type IOType } from 'node:child_process';
import type { Socket } from 'node:net';

export interface Child {
  readonly process: ChildProcess;
  /** Also kills what it has started: the program may be a shim or a wrapper script. */
  kill(): void;
}

const isWindows = process.platform === 'win32';

/** Each line lists the running process groups. The pipe closes when we exit, even by SIGKILL. */
const WATCHDOG_SCRIPT = 'while read -r line; do last=$line; done; for group in $last; do kill -s KILL -- -$group; done';

const running = new Set<ChildProcess>();
let watchdog: Socket | undefined;

function startWatchdog(): Socket {
  const child = spawn('/bin/sh', ['-c', WATCHDOG_SCRIPT], { stdio: ['pipe', 'ignore', 'ignore'], detached: true });
  child.on('error', () => {}).unref();
  return (child.stdin as Socket).on('error', () => {}).unref();
}

/** Windows needs no watchdog: Node puts its children in a job object, which ends with it. */
function updateWatchdog(): void {
  if (!isWindows) (watchdog ??= startWatchdog()).write(`${[...running].map(({ pid }) => pid).join(' ')}\n`);
}

function killTree(child: ChildProcess): void {
  const { pid, exitCode } = child;
  if (pid === undefined) return;
  try {
    if (!isWindows) process.kill(-pid, 'SIGKILL');
    else if (exitCode === null)
      spawnSync('taskkill', ['/pid', String(pid), '/T', '/F'], { stdio: 'ignore', windowsHide: true });
  } catch {
    // Already exited.
  }
}

export function startChild(program: string, args: readonly string[], stdio: Exclude<IOType, 'inherit'>[]): Child {
  // On Windows, `windowsHide` gives it a console of its own. `detached` would take it out of the job object.
  const child = spawn(program, args, { stdio, detached: !isWindows, windowsHide: true });
  // Once it has been forgotten, its process ID may be another program's.
  const kill = () => void (running.has(child) && killTree(child));
  if (child.pid === undefined) return { process: child, kill };
  running.add(child);
  updateWatchdog();
  process.prependListener('exit', kill);
  child.once('close', () => {
    kill();
    process.off('exit', kill);
    running.delete(child);
    updateWatchdog();
  });
  return { process: child, kill };
}
