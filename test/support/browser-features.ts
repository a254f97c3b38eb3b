// Chromium reads only the last of several --disable-features, so ours would replace Playwright's own. Playwright
// neither merges them nor exposes its list, which changes with each version. So they are merged at spawn time.
import { subscribe, unsubscribe } from 'node:diagnostics_channel';

const LIST_FLAGS = ['--disable-features=', '--enable-features='];

/** Repeated list flags are merged into the first. */
function joinFeatureLists(args: readonly string[]): string[] {
  return args.flatMap((arg, index) => {
    const flag = LIST_FLAGS.find((name) => arg.startsWith(name));
    if (!flag) return [arg];
    if (args.findIndex((other) => other.startsWith(flag)) < index) return [];
    const features = args.flatMap((other) => (other.startsWith(flag) ? other.slice(flag.length).split(',') : []));
    return [flag + [...new Set(features)].join(',')];
  });
}

interface Unspawned {
  spawn(options: { args?: string[] }): unknown;
}

/** Node announces each child process just before it spawns it. */
export async function withFeatureListsJoined<T>(launch: () => Promise<T>): Promise<T> {
  const watch = (message: unknown) => {
    const child = (message as { process: Unspawned }).process;
    const spawn = child.spawn.bind(child);
    child.spawn = (options) => spawn({ ...options, args: options.args && joinFeatureLists(options.args) });
  };
  subscribe('child_process', watch);
  try {
    return await launch();
  } finally {
    unsubscribe('child_process', watch);
  }
}
