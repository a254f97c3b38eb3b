// One-click demonstrations. The user's clip and settings are restored afterwards.
import { computed, signal } from '@preact/signals';
import type { Options } from '../../conversion/options.js';
import { clip, type OpenClip } from './clip.js';
import { report } from './messages.js';
import { closeClip, openClipFile, type SampleFile } from './opening.js';
import { scenarioSettings } from './preferences.js';
import { DEFAULT_SETTINGS, type Settings } from './settings.js';

interface Scenario {
  readonly name: string;
  readonly caption: string;
  readonly sample: SampleFile;
  readonly settings: Partial<Settings>;
  /** Another conversion's output takes the source's pane. */
  readonly alternate?: { readonly title: string; readonly outputTitle: string; readonly options: Options };
}

export const SCENARIOS: readonly Scenario[] = [
  {
    name: 'The same peak',
    caption:
      'On displays of the same peak, PQ and its HLG transcode give the same light, so the pictures are identical.',
    sample: 'lake-pq.mp4',
    settings: {},
  },
  {
    name: 'A 4000-nit master',
    caption:
      'Transcoded at 4000 nits and shown on a 1000-nit HLG display, it is all darker. A format conversion keeps the mid-tones.',
    sample: 'lake-pq-4000.mp4',
    settings: { sourceDisplayPeak: 1000 },
    alternate: {
      title: 'Transcode at 4000',
      outputTitle: 'Format conversion',
      options: { peak: 4000, highlights: 'clip' },
    },
  },
  {
    name: 'A brighter display',
    caption: 'On a 4000-nit display, PQ looks the same and gains headroom, while the whole HLG picture gets brighter.',
    sample: 'lake-pq.mp4',
    settings: { sourceDisplayPeak: 4000 },
  },
  {
    name: 'HLG on a BT.2020 SDR TV',
    caption: 'A UHD television without HDR shows the HLG signal almost correctly, as HLG was designed to do.',
    sample: 'lake-pq.mp4',
    settings: { legacy: 'bt2020' },
  },
  {
    name: 'HLG on a BT.709 TV',
    caption: 'An older television supports only BT.709, so the HLG signal is desaturated and its hues shift.',
    sample: 'lake-pq.mp4',
    settings: { legacy: 'bt709' },
  },
  {
    name: 'The wrong matrix',
    caption: 'A LUT box that assumes BT.709 leaves the greys alone and shifts the colours. The map shows by how much.',
    sample: 'bars-hlg.mp4',
    settings: { route: 'box', lutRange: 'extended', view: 'difference' },
  },
];

const started = signal<Scenario | null>(null);
export const scenario = computed(() => scenarioSettings.value && started.value);

let before: OpenClip['file'] | undefined;

export function startScenario(chosen: Scenario): void {
  if (!scenario.peek()) before = clip.peek()?.file;
  const settings: Settings = { ...DEFAULT_SETTINGS, ...chosen.settings };
  const begin = () => {
    started.value = chosen;
    scenarioSettings.value = settings;
  };
  openClipFile(chosen.sample, { onReplace: begin }).catch(report);
}

export function leaveScenario(): void {
  closeClip();
  scenarioSettings.value = null;
  if (before) openClipFile(before).catch(report);
}
