import { lightToSignal } from '../../color/light.js';
import { SDR } from '../../color/sdr.js';
import type { SourceSignal } from '../../color/signal.js';
import { TRANSFERS } from '../../color/transfers.js';
import { transform, type Vec3 } from '../../color/vector.js';
import { ycbcrMatrix } from '../../color/ycbcr.js';
import type { Conversion } from '../../conversion/conversion.js';
import type { Side } from '../../conversion/display.js';
import type { Rect } from '../../picture/picture.js';
import { CHROMA_REACH, SCOPE_LEVELS, scopeMatrix, type ScopeKind } from '../../gpu/scope-pass.js';
import { label } from '../../wording.js';
import { rectStyle } from './layout.js';

const BARS: [string, Vec3][] = [
  ['R', [1, 0, 0]],
  ['Y', [1, 1, 0]],
  ['G', [0, 1, 0]],
  ['C', [0, 1, 1]],
  ['B', [0, 0, 1]],
  ['M', [1, 0, 1]],
];

const share = (signal: number) => (signal - SCOPE_LEVELS[0]) / (SCOPE_LEVELS[1] - SCOPE_LEVELS[0]);

/** Marks diffuse white first, and then the other levels that have room. */
function nitMarks(conversion: Conversion, signal: SourceSignal, length: number, spacing: number) {
  const marks: { nits: number; at: number }[] = [];
  for (const nits of [SDR.WHITE_NITS, conversion.peakNits, 10000, 10, 1, 4000, 1000, 100, 0.1, 50]) {
    const level = lightToSignal([nits, nits, nits], signal, conversion)[0];
    const at = share(level) * length;
    if (level <= 1.001 && marks.every((mark) => Math.abs(mark.at - at) >= spacing)) marks.push({ nits, at });
  }
  return marks;
}

type LevelsProps = { conversion: Conversion; signal: SourceSignal; rect: Rect; sideways: boolean };

function Levels({ conversion, signal, rect: { width, height }, sideways }: LevelsProps) {
  const length = sideways ? width : height;
  const percents = length < (sideways ? 220 : 100) ? [0, 50, 100] : [0, 25, 50, 75, 100];
  const line = (at: number) => (sideways ? `M${at} 0v${height}` : `M0 ${Math.round(height - at) + 0.5}h${width}`);
  const percentLabel = (at: number) =>
    sideways ? { x: at, y: height + 13, 'text-anchor': 'middle' } : { x: -5, y: height - at + 4, 'text-anchor': 'end' };
  const nitsLabel = (at: number) => (sideways ? { x: at + 3, y: 12 } : { x: width + 5, y: height - at + 4 });
  return (
    <>
      {percents.map((percent) => (
        <g key={percent}>
          <path class="rule" d={line(share(percent / 100) * length)} />
          <text {...percentLabel(share(percent / 100) * length)}>{percent}%</text>
        </g>
      ))}
      {nitMarks(conversion, signal, length, sideways ? 38 : 13).map(({ nits, at }) => (
        <g key={nits} class={nits === SDR.WHITE_NITS ? 'reference' : undefined}>
          {nits === SDR.WHITE_NITS && <path d={line(at)} />}
          {sideways && <path class="target" d={`M${at} 0v12`} />}
          <text {...nitsLabel(at)}>{nits}</text>
        </g>
      ))}
      <text x={width + 5} y={sideways ? 12 : -5}>
        nits
      </text>
    </>
  );
}

function BarTargets({ signal, size }: { signal: SourceSignal; size: number }) {
  const level = TRANSFERS[signal.transfer].barLevel;
  const half = size / 2;
  return (
    <g transform={`translate(${half} ${half})`}>
      <circle class="rule" r={half - 1} />
      <path class="rule" d={`M${-half} 0H${half}M0 ${-half}V${half}`} />
      {BARS.map(([name, rgb]) => {
        const [, x, y] = transform(ycbcrMatrix(scopeMatrix(signal)), rgb).map(
          (value) => (value * half * level) / CHROMA_REACH,
        );
        const outward = 1 + 13 / Math.hypot(x, y);
        return (
          <g key={name}>
            <rect class="target" x={x - 4} y={-y - 4} width={8} height={8} />
            <text x={x * outward} y={-y * outward + 4} text-anchor="middle">
              {name}
            </text>
          </g>
        );
      })}
      <text x={half + 6} y={half - 2}>
        {Math.round(100 * level)}% bars
      </text>
    </g>
  );
}

type GraticuleProps = { kind: ScopeKind; title: string; conversion: Conversion; side: Side; rect: Rect };

export function Graticule({ kind, title, conversion, side, rect }: GraticuleProps) {
  const signal = conversion[side];
  return (
    <svg class="graticule" style={rectStyle(rect)} role="img" aria-label={`${title} ${kind}`}>
      <text x={0} y={-5}>
        {title}, {label(signal.transfer)}
      </text>
      {kind === 'vectorscope' ? (
        <BarTargets signal={signal} size={rect.width} />
      ) : (
        <Levels conversion={conversion} signal={signal} rect={rect} sideways={kind === 'histogram'} />
      )}
    </svg>
  );
}
