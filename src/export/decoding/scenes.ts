// Gives each frame its adaptive curve. That depends on the second before it, so decoding starts that much earlier.
import type { Options } from '../../conversion/options.js';
import { SCENE_SECONDS, SceneFollower } from '../../light/scene.js';
import { SAME_TIME, releasePicture } from '../../media/clip/clip.js';
import type { ClipInfo, Frame, FrameRequest } from '../../media/clip/clip.js';
import { lightOf, sampledFrame } from '../../media/clip/sampled-frame.js';
import type { DecoderWrapper } from './wrapper.js';

export const trackScenes =
  (info: ClipInfo, options: Options): DecoderWrapper =>
  (decoder) => {
    const follower = new SceneFollower();
    let measuredUntil = 0;

    async function* frames(request: FrameRequest): AsyncGenerator<Frame> {
      const from = Math.max(request.from - SCENE_SECONDS, measuredUntil);
      const hasLeadIn = from < request.from - SAME_TIME;
      // A frame of the lead-in is held until the next one shows whether it is still displayed at `request.from`.
      let held: Frame | undefined;
      const isDisplayed = (frame: Frame) => frame.time + frame.duration > request.from + SAME_TIME;
      for await (const decoded of decoder.frames(hasLeadIn ? { ...request, from, key: undefined } : request)) {
        const sampled = sampledFrame(decoded);
        const light = sampled && lightOf(sampled, info, options);
        const frame = light ? { ...decoded, sceneCurve: follower.add(light, decoded.time) } : decoded;
        measuredUntil = frame.time;
        if (held && isDisplayed(held) && frame.time > request.from + SAME_TIME) yield held;
        else if (held) releasePicture(held.picture);
        held = hasLeadIn && frame.time < request.from - SAME_TIME ? frame : undefined;
        if (!held) yield frame;
      }
      if (held && isDisplayed(held)) yield held;
    }
    return { frames };
  };
