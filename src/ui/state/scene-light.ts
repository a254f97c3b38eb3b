// The adaptive curve of the frame on screen. After a seek, the second before it is decoded in the background.
import { computed, effect, signal } from '@preact/signals';
import { isHdr } from '../../color/transfers.js';
import type { Conversion } from '../../conversion/conversion.js';
import type { Options } from '../../conversion/options.js';
import { profileOf, sceneCurveOf, type LightProfile } from '../../light/scene.js';
import { isOpaque } from '../../media/clip/clip.js';
import { lightOf, readingOptions, type SampledFrame } from '../../media/clip/sampled-frame.js';
import { clip, conversion, frame, options, playback, seekable, stable } from './clip.js';

/** Scrubbing does not start any decoding that it would abandon. */
const SETTLE_MS = 120;

/** Counts additions to the history that came without a new state of the player. */
const additions = signal(0);
const reading = stable(() => readingOptions(options.value));
const isHdrSource = computed(() => conversion.value !== null && isHdr(conversion.value.source));
const profiles = new WeakMap<SampledFrame, { readonly of: Options; readonly profile: LightProfile | null }>();

function profileFor(sampled: SampledFrame): LightProfile | null {
  if (profiles.get(sampled)?.of !== reading.value) {
    const light = lightOf(sampled, clip.value!.info, reading.value);
    profiles.set(sampled, { of: reading.value, profile: light && profileOf(light, sampled.time) });
  }
  return profiles.get(sampled)!.profile;
}

/** Null for SDR. While `isMeasuringScene`, it is made from the frames that are known so far. */
export const sceneCurve = stable(() => {
  const shown = playback.value?.frame;
  void [additions.value, reading.value];
  if (!shown || !isHdrSource.value) return null;
  const frames = clip.value!.player.light.sceneAt(shown.time, isOpaque(shown.picture));
  return sceneCurveOf(frames.flatMap((one) => profileFor(one) ?? []));
});

export const isMeasuringScene = computed(() => {
  const shown = playback.value?.frame;
  void additions.value;
  if (!shown || !isHdrSource.value || isOpaque(shown.picture)) return false;
  return seekable.value?.light.hasSceneAt(shown.time) === false;
});

export const withShownCurve = (of: Conversion): Conversion => ({ ...of, sceneCurve: sceneCurve.value ?? undefined });

export function addApproximateFrame(sampled: SampledFrame): void {
  clip.peek()?.player.light.addApproximate(sampled);
  additions.value++;
}

/** Forward play completes the history by itself, within a second. */
const timeToMeasure = computed(() =>
  isMeasuringScene.value && playback.value!.speed === 0 && !playback.value!.seeking ? frame.value!.time : null,
);

effect(() => {
  const time = timeToMeasure.value;
  const player = seekable.value;
  if (time === null || !player) return;
  const stop = new AbortController();
  const timer = setTimeout(
    () => void player.measureSceneAt(time, stop.signal).then(() => additions.value++),
    SETTLE_MS,
  );
  return () => {
    clearTimeout(timer);
    stop.abort();
  };
});
