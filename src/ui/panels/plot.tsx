// A line plot whose scales are given as functions onto 0…1.
import type { ComponentChildren } from 'preact';

interface Axis {
  readonly title: string;
  readonly share: (value: number) => number;
  readonly ticks: readonly number[];
  readonly format?: (value: number) => string;
}

interface Series {
  readonly name: string;
  readonly color: string;
  readonly dashed?: boolean;
  readonly points: readonly (readonly [number, number])[];
}

export const PLOT_COLORS = { first: '#f0b849', second: '#6cb8f0', reference: '#b0b0b0' };
const BOX = { left: 40, top: 20, width: 246, height: 130 };

export function logAxis(title: string, low: number, high: number, ticks: number[]): Axis {
  return { title, ticks, share: (value) => Math.log(Math.max(value, low) / low) / Math.log(high / low) };
}

export const sweep = (count: number, point: (share: number) => [number, number]) =>
  Array.from({ length: count + 1 }, (_, i) => point(i / count));

interface PlotProps {
  readonly label: string;
  readonly x: Axis;
  readonly y: Axis;
  readonly series: readonly Series[];
  /** Drawn over the plot, in coordinates of 0…1. */
  readonly children?: ComponentChildren;
  readonly onPick?: (share: number) => void;
}

export function Plot({ label, x, y, series, children, onPick }: PlotProps) {
  const across = (value: number) => x.share(value) * BOX.width;
  const down = (value: number) => (1 - Math.min(y.share(value), 1)) * BOX.height;
  const shareAt = ({ currentTarget, clientX }: MouseEvent) => {
    const { left, width } = (currentTarget as Element).getBoundingClientRect();
    return (clientX - left) / width;
  };
  return (
    <figure class="plot">
      <svg viewBox="0 0 304 184" role="img" aria-label={label}>
        <text x={0} y={10}>
          {y.title}
        </text>
        <text x={BOX.left + BOX.width} y={181} text-anchor="end">
          {x.title}
        </text>
        <g transform={`translate(${BOX.left} ${BOX.top})`}>
          {x.ticks.map((tick) => (
            <g key={tick}>
              <path class="rule" d={`M${across(tick)} 0V${BOX.height}`} />
              <text x={across(tick)} y={BOX.height + 14} text-anchor="middle">
                {x.format?.(tick) ?? tick}
              </text>
            </g>
          ))}
          {y.ticks.map((tick) => (
            <g key={tick}>
              <path class="rule" d={`M0 ${down(tick)}H${BOX.width}`} />
              <text x={-5} y={down(tick) + 4} text-anchor="end">
                {y.format?.(tick) ?? tick}
              </text>
            </g>
          ))}
          {series.map(({ name, color, dashed, points }) => (
            <polyline
              key={name}
              stroke={color}
              stroke-dasharray={dashed ? '3 3' : undefined}
              points={points.map(([u, v]) => `${across(u).toFixed(1)},${down(v).toFixed(1)}`).join(' ')}
            />
          ))}
          <g transform={`scale(${BOX.width} ${BOX.height})`}>{children}</g>
          {onPick && (
            <rect class="pickable" width={BOX.width} height={BOX.height} onClick={(e) => onPick(shareAt(e))} />
          )}
        </g>
      </svg>
      <figcaption>
        {series.map(({ name, color }) => (
          <span key={name} class="key">
            <i class="line" style={{ background: color }} /> {name}
          </span>
        ))}
      </figcaption>
    </figure>
  );
}
