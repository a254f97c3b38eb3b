// Frames that the page has and a worker cannot fetch: a camera's, or the one that a live view is showing.
import { expose, transfer, wrap } from 'comlink';
import type { Diagnostic, Warn } from '../../errors.js';
import { copyOfFrame, isOpaque, type ClipInfo, type Frame } from '../clip/clip.js';
import type { LocalClip } from '../clip/local-clip.js';
import type { RelayedFrames } from '../io/source.js';

export interface Relay {
  readonly info: ClipInfo;
  /** Null at the end. The frame is given away. */
  next(): Promise<Frame | null>;
  /** Takes no more frames. Those that wait still come. */
  finish(): void;
  /** What there is to say of the frames that came. */
  warnings(): Diagnostic[];
}

export function relayed(relay: Relay): RelayedFrames {
  const { port1, port2 } = new MessageChannel();
  const next = async () => {
    const frame = await relay.next();
    return frame && transfer(frame, [isOpaque(frame.picture) ? frame.picture.video : frame.picture.samples.buffer]);
  };
  expose({ ...relay, next }, port1);
  return { name: relay.info.name, port: port2 };
}

export async function openRelayed({ port }: RelayedFrames, warn: Warn): Promise<LocalClip> {
  const relay = wrap<Relay>(port);
  return {
    info: await relay.info,
    audioTracks: [],
    async *frames() {
      for (let frame; (frame = await relay.next());) yield frame;
      for (const text of await relay.warnings()) warn(text);
    },
    live: { finish: () => void relay.finish() },
    list: null,
    timeline: async () => null,
    canApproximate: async () => false,
    close: () => port.close(),
  };
}

/** A clip of this one frame, at time 0. A copy is sent. */
export function relayedFrame(info: ClipInfo, shown: Frame): RelayedFrames {
  const frames = [{ ...copyOfFrame(shown), time: 0 }];
  return relayed({ info, next: async () => frames.pop() ?? null, finish() {}, warnings: () => [] });
}
