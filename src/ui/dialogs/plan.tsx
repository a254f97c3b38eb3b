import type { PlanRow } from '../../export/job.js';

/** Warnings come first, since the rest may lie below the fold. */
export function Plan({ rows }: { rows: readonly PlanRow[] }) {
  return (
    <section aria-label="Export plan">
      <dl class="plan">
        {rows
          .toSorted((a, b) => Number(!a.code) - Number(!b.code))
          .map(({ heading, text, code }) => (
            <div key={text} class={code && 'warning'} data-code={code}>
              <dt>{heading}</dt> <dd>{text}</dd>
            </div>
          ))}
      </dl>
    </section>
  );
}
