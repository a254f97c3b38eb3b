// Sends frames from the page to a worker: a camera's frames, or the frame that a live viewer is showing.
import { expose, transfer, wrap } from 'comlink';
import type { Diagnostic, Warn } from '../../errors.js';
import { backlogDropped } from '../checks/input-errors.js';
import { copyOfFrame, transferablesOf, type ClipInfo, type Frame } from '../clip/clip.js';
import type { LocalClip } from '../clip/local-clip.js';
import type { RelayedFrames } from '../io/source.js';

interface Relay {
  readonly info: ClipInfo;
  /** Null at the end. Ownership of the frame is transferred. */
  next(): Promise<Frame | null>;
  /** Stops capturing. Queued frames are still delivered. */
  finish(): void;
  /** Discards the queued frames, and returns their duration. */
  cut(): number;
  warnings(): Diagnostic[];
}

export function relayed(relay: Relay): RelayedFrames {
  const { port1, port2 } = new MessageChannel();
  const next = async () => {
    const frame = await relay.next();
    return frame && transfer(frame, transferablesOf(frame));
  };
  expose({ ...relay, next }, port1);
  return { name: relay.info.name, port: port2 };
}

export async function openRelayed({ port }: RelayedFrames, warn: Warn): Promise<LocalClip> {
  const relay = wrap<Relay>(port);
  const cut = async () => {
    const seconds = await relay.cut();
    if (seconds > 0) warn(backlogDropped(seconds));
  };
  return {
    info: await relay.info,
    audioTracks: [],
    async *frames() {
      for (let frame; (frame = await relay.next());) yield frame;
      for (const warning of await relay.warnings()) warn(warning);
    },
    live: { finish: () => void relay.finish(), cut: () => void cut() },
    list: null,
    timeline: async () => null,
    close: () => port.close(),
  };
}

/** A clip of one frame, at time 0. The frame is copied. */
export function relayedFrame(info: ClipInfo, shown: Frame): RelayedFrames {
  const frames = [{ ...copyOfFrame(shown), time: 0 }];
  return relayed({ info, next: async () => frames.pop() ?? null, finish() {}, cut: () => 0, warnings: () => [] });
}
