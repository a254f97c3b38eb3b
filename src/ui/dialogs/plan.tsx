import type { PlanRow } from '../../export/job.js';

export function Plan({ rows }: { rows: readonly PlanRow[] }) {
  return (
    <section aria-label="Export plan">
      <dl class="plan">
        {rows.map(({ heading, text, isWarning }) => (
          <div key={text} class={isWarning ? 'warning' : undefined}>
            <dt>{heading}</dt> <dd>{text}</dd>
          </div>
        ))}
      </dl>
    </section>
  );
}
