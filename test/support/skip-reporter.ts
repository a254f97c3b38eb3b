// Ends a run by saying what was skipped, and how to enable it.
import { relative } from 'node:path';

/** The outermost reason wins, since it must be resolved first. */
function reasonOf(test) {
  let reason = test.result().note;
  for (let part = test; part.type !== 'module'; part = part.parent) reason = part.meta().skipReason ?? reason;
  return reason;
}

export default class SkipReporter {
  onInit({ logger }) {
    this.logger = logger;
  }

  onTestRunEnd(modules) {
    // Those without a reason were left out by a filter, or by a failure that is reported above.
    const byReason = new Map();
    for (const test of modules.flatMap((module) => [...module.children.allTests('skipped')])) {
      const reason = reasonOf(test);
      if (reason) byReason.set(reason, [...(byReason.get(reason) ?? []), relative('.', test.module.moduleId)]);
    }
    for (const [reason, files] of [...byReason].sort(([, a], [, b]) => b.length - a.length))
      this.logger.log(`Skipped ${files.length} in ${[...new Set(files)].sort().join(', ')}.\n  ${reason}`);
  }
}
