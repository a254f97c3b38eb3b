// Demuxes and decodes one clip, off the thread that displays or exports it.
import { transfer } from 'comlink';
import { loaded, type Warn } from '../../errors.js';
import { recycle } from '../../picture/buffers.js';
import { serve } from '../../workers/serve.js';
import { transferablesOf, type Frame, type FrameRequest, type TrackChoice } from './clip.js';
import { groupAt, type LocalClip } from './local-clip.js';
import { openClip } from './open-clip.js';
import type { Samples } from '../audio/decode-packets.js';
import type { ClipSource } from '../io/source.js';

/** Audio is sent in batches, so that it keeps playing while a slow frame is decoded. */
const AUDIO_BATCH_SECONDS = { file: 0.4, live: 0.1 };

let clip: LocalClip;
const streams = new Map<number, { frames: AsyncGenerator<Frame>; stop: AbortController }>();
let audio: AsyncGenerator<Samples> | undefined;

const api = {
  async open(source: ClipSource, choice: TrackChoice, warn: Warn) {
    clip = await openClip(source, choice, { warn: (warning) => void warn(warning) });
    return { info: clip.info, versions: 'address' in source ? source.versions : undefined };
  },
  timeline: () => clip.timeline(),
  /** For a live clip. Null only polls the status. */
  follow(time: number | null) {
    if (time !== null) clip.live!.follow!(time);
    return clip.live!.status!();
  },
  canApproximate: async () => clip.canApproximate?.() ?? false,

  groupAt: (time: number) => groupAt(clip.list!, time),
  startFrames(id: number, request: FrameRequest) {
    const stop = new AbortController();
    streams.set(id, { frames: clip.frames(request, stop.signal), stop });
  },
  async nextFrame(id: number, spare?: ArrayBuffer): Promise<Frame | null> {
    if (spare) recycle(spare);
    const next = await streams.get(id)?.frames.next();
    return next && !next.done ? transfer(next.value, transferablesOf(next.value)) : null;
  },
  async stopFrames(id: number) {
    const stream = streams.get(id);
    streams.delete(id);
    stream?.stop.abort();
    await stream?.frames.return(undefined);
  },

  hasPlayableAudio: async () =>
    clip.audioTracks.length > 0 && (await loaded(import('../audio/playback.js'))).hasPlayableAudio(clip),
  async startAudio(from: number) {
    const { decodeAudio } = await loaded(import('../audio/playback.js'));
    void audio?.return(undefined);
    audio = decodeAudio(clip, from);
  },
  async nextAudio(): Promise<Samples[]> {
    const source = audio;
    const seconds = AUDIO_BATCH_SECONDS[clip.live ? 'live' : 'file'];
    const batch: Samples[] = [];
    while (source && (batch.length === 0 || batch[batch.length - 1].time - batch[0].time < seconds)) {
      const next = await source.next();
      if (next.done) break;
      batch.push(next.value);
    }
    return batch;
  },
};

export type ClipWorker = typeof api;
serve(api);
