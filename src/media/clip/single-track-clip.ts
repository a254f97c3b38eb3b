// Clips that have one video track and nothing else: stills, Y4M and cameras.
import { DEFAULT_TRACK, NO_METADATA } from '../metadata/inventory.js';
import { SAME_TIME, type ClipInfo, type Frame } from './clip.js';
import type { FrameList, LocalClip } from './local-clip.js';

const PLAIN_CLIP = {
  decoder: 'builtin',
  monochrome: false,
  fieldOrder: null,
  rotation: 0,
  flip: false,
  pixelAspect: [1, 1],
  origin: 0,
  trimmed: false,
  indexed: true,
  cutOff: false,
  videoTrack: 1,
  dolbyVision: null,
  sideData: [],
  audio: [],
  details: { viewing: {}, storedTags: new Map(), tracks: [], programme: null, hasDiscontinuities: false },
} as const;

type SingleTrackInfo = Omit<ClipInfo, keyof typeof PLAIN_CLIP | 'inventory'> & Partial<ClipInfo>;

/** Adds the defaults and the inventory. */
export function singleTrackInfo(info: SingleTrackInfo): ClipInfo {
  const { codec, width, height } = info;
  const track = { kind: 'video', number: 1, ...DEFAULT_TRACK, codec, width, height } as const;
  return { ...PLAIN_CLIP, ...info, inventory: { ...NO_METADATA, tracks: [track] } };
}

/** For a constant-rate, intra-only clip. */
export function evenFrames(count: number, step: number): Pick<LocalClip, 'timeline'> & { list: FrameList } {
  return {
    timeline: async () => ({ times: Float64Array.from({ length: count }, (_, i) => i * step), end: count * step }),
    async *list(from) {
      for (let number = Math.min(Math.floor((from + SAME_TIME) / step), count - 1); number < count; number++)
        yield { time: number * step, duration: step, number, keyTime: number * step };
    },
  };
}

const STILL = { frameRate: [25, 1], timescale: 25, duration: 1 / 25 } as const;

/** `decode` returns undefined if the decoder rejects the image. */
export function stillClip(
  info: Omit<SingleTrackInfo, keyof typeof STILL>,
  decode: () => Promise<Pick<Frame, 'picture' | 'damaged'> | undefined>,
): LocalClip {
  return {
    info: singleTrackInfo({ ...info, ...STILL }),
    audioTracks: [],
    async *frames() {
      const decoded = await decode();
      if (decoded) yield { time: 0, duration: STILL.duration, tags: info.tags, ...decoded };
    },
    ...evenFrames(1, STILL.duration),
    close() {},
  };
}
