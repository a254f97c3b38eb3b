// By default the bundler makes a chunk for each set of entries that share code, and a job requests sixty of them
// before its first frame, at some milliseconds each. This gathers what every job loads into four.
import { resolve } from 'node:path';
import { normalizePath } from 'vite';

const ROOTS = {
  page: 'index.html',
  job: 'src/export/worker/export.worker.ts',
  clip: 'src/media/clip/clip.worker.ts',
  demuxing: 'src/media/clip/demuxed-clip.ts',
};

export function chunkGroups() {
  const reached = new Map();
  const name = (id, graph) => {
    const isIn = (root) => {
      if (!reached.has(root)) {
        const ids = new Set([normalizePath(resolve(ROOTS[root]))]);
        for (const one of ids) for (const next of graph.getModuleInfo(one).importedIds) ids.add(next);
        reached.set(root, ids);
      }
      return reached.get(root).has(id);
    };
    // Each chunk imports only from earlier ones. Entries stay separate, since loading one starts its work.
    if (graph.getModuleInfo(id).isEntry) return null;
    if ((isIn('job') || isIn('page')) && (isIn('clip') || isIn('demuxing'))) return 'basics';
    if (isIn('job')) return isIn('page') ? 'converting' : 'jobs';
    return isIn('demuxing') && !isIn('clip') ? 'demuxed-clip' : null;
  };
  return [{ name, debugName: 'jobs', includeDependenciesRecursively: false }];
}
