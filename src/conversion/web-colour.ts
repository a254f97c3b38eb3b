// Converts colour tags to and from the WebCodecs names, which Mediabunny also uses.
import type { Signal } from '../color/signal.js';
import { TRANSFERS, TRANSFER_NAMES, isHdrTag } from '../color/transfers.js';
import type { Options } from './options.js';
import { NO_TAGS, type Tags } from './tags.js';

type Key = 'transfer' | 'primaries' | 'matrix';

const WEB_NAMES: Record<Key, Record<string, string>> = {
  transfer: Object.fromEntries(TRANSFER_NAMES.map((name) => [name, TRANSFERS[name].tags.webCodecs])),
  primaries: { p3: 'smpte432' },
  matrix: { bt2020: 'bt2020-ncl', bt601: 'smpte170m' },
};

export function webColorSpace(signal: Signal): VideoColorSpaceInit {
  const named = (key: Key) => WEB_NAMES[key][signal[key]] ?? signal[key];
  const names = { transfer: named('transfer'), primaries: named('primaries'), matrix: named('matrix') };
  return { ...(names as VideoColorSpaceInit), fullRange: signal.range === 'full' };
}

const OUR_NAMES: Record<Key, Partial<Record<string, string>>> = {
  transfer: { bt709: 'sdr', smpte170m: 'sdr', 'iec61966-2-1': 'sdr' },
  primaries: { smpte432: 'p3' },
  matrix: { 'bt2020-ncl': 'bt2020', smpte170m: 'bt601', bt470bg: 'bt601' },
};

export function tagsOfColorSpace(space: VideoColorSpaceInit): Tags {
  const named = (key: Key) => (space[key] ? (OUR_NAMES[key][space[key]] ?? space[key]) : null);
  const range = typeof space.fullRange !== 'boolean' ? null : space.fullRange ? 'full' : 'narrow';
  return { ...NO_TAGS, transfer: named('transfer'), primaries: named('primaries'), matrix: named('matrix'), range };
}

/** Browsers report unknown colour as BT.709. If the user says that such a frame is HDR, assume BT.2020. */
export function correctedFor(tags: Tags, from: string | undefined): Pick<Options, 'primaries' | 'matrix'> {
  return tags.transfer === 'sdr' && isHdrTag(from) ? { primaries: 'bt2020', matrix: 'bt2020' } : {};
}
