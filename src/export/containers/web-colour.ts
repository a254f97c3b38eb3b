// A signal's tags under the names that WebCodecs gives them, which Mediabunny takes too.
import type { Signal } from '../../color/signal.js';

const WEB_NAMES: Record<string, Record<string, string>> = {
  transfer: { sdr: 'bt709' },
  primaries: { p3: 'smpte432' },
  matrix: { bt2020: 'bt2020-ncl', bt601: 'smpte170m' },
};

export function webColorSpace(signal: Signal): VideoColorSpaceInit {
  const names = (['transfer', 'primaries', 'matrix'] as const).map((key) => [
    key,
    WEB_NAMES[key][signal[key]] ?? signal[key],
  ]);
  return { ...(Object.fromEntries(names) as VideoColorSpaceInit), fullRange: signal.range === 'full' };
}
