import type { PlanRow } from '../../export/job.js';

/** Warnings come first, since the rest may lie below the fold. */
export function Plan({ rows }: { rows: readonly PlanRow[] }) {
  return (
    <section aria-label="Export plan">
      <dl class="plan">
        {rows
          .toSorted((a, b) => Number(b.isWarning) - Number(a.isWarning))
          .map(({ heading, text, isWarning }) => (
            <div key={text} class={isWarning ? 'warning' : undefined}>
              <dt>{heading}</dt> <dd>{text}</dd>
            </div>
          ))}
      </dl>
    </section>
  );
}
