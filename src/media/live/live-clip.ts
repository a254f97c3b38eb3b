// A stream that is read once, as it arrives, as a clip. A pump for each track fills the tape, and decoding empties it.
import { InputError, diagnosticOf, messageOf, warning } from '../../errors.js';
import { inMemory } from '../block-cache.js';
import type { TrackChoice } from '../clip.js';
import { UNCUT, type Container, type ContainerTrack, type VideoStream } from '../containers/container.js';
import { readContainer } from '../containers/read-container.js';
import { clipOf } from '../demuxed-clip.js';
import type { LocalClip } from '../local-clip.js';
import { explained, inStream } from '../refusals.js';
import { PATIENCE, type Listener } from '../streams/fetcher.js';
import { joinedSound, picturePackets, soundIn, soundPackets } from '../streams/parts.js';
import type { AudioRendition } from '../streams/playlist.js';
import { chooseVideoTrack } from '../video/choose-track.js';
import { Reader } from '../video/reader.js';
import type { Part, Parts } from './arriving-parts.js';
import { LiveVideo } from './live-video.js';
import { Tape, endedEarly, type SoundTape } from './tape.js';

/** The first has the picture. The others have sound that is kept apart from it. */
export interface LiveSource {
  readonly parts: Parts;
  readonly rendition?: AudioRendition;
}

interface Opening {
  readonly name: string;
  readonly choice: TrackChoice;
  readonly listener: Listener;
  /** How much arrives at a time, where that is known. */
  readonly burstSeconds?: number;
  /** It waits for us, as a pipe does, and may well be a file. */
  readonly isPatient?: boolean;
}

/** A track that is listed but silent is waited for through this much of the picture, and then for this long. */
const SOUND_WAIT = { seconds: 2, ms: 1500 };
/** Times that stray are followed after this many packets. More would delay the sound. */
const SOUND_LOOKAHEAD = 3;
const MOST_BEHIND = { seconds: 15, bursts: 4 };
const FALLS_BEHIND = warning(
  'falling-behind',
  'The stream arrives faster than it is converted, so parts of a live stream may be lost. Choose a smaller rendition or a smaller output size.',
);
const CUT_OFF = warning('input-truncated', 'The stream ends in the middle of a frame.');

class Pump {
  /** The first part, and the tape of each of its audio tracks. */
  first: { part: Part; chosen?: ContainerTrack; sounds: SoundTape[] } | undefined;
  isOpening = true;

  constructor(
    readonly source: LiveSource,
    private readonly tape: Tape,
    private readonly opening: Opening,
    private readonly onPicture: () => void,
  ) {}

  private async pictures(track: ContainerTrack, { bytes }: Part): Promise<void> {
    for await (const packet of picturePackets(track, this.tape.descriptions)) {
      const shortReads = bytes?.shortReads;
      const data = (await packet.read()).slice();
      if (this.tape.hasEnded) return;
      if (bytes?.shortReads !== shortReads) return this.opening.listener.note(CUT_OFF);
      await this.tape.addPicture(packet, data);
      this.onPicture();
    }
  }

  private async read(part: Part): Promise<void> {
    const { tape, opening } = this;
    const choice = this.source.rendition ? null : opening.choice;
    const chosen = choice ? (await chooseVideoTrack(part.container, choice, false)).track : undefined;
    const tracks = await soundIn(part.container, choice);
    const isFirst = !this.first;
    const { sounds } = (this.first ??= { part, chosen, sounds: tracks.map(() => tape.soundTape()) });
    if (tracks.length > sounds.length)
      opening.listener.note(
        warning('audio-track-added', 'A new audio track appears partway through the stream. It is left out.'),
      );
    const breaks = choice ? tape.begin(part) : undefined;
    if (part.bytes) Object.assign(part.bytes, { room: () => tape.room(), isHeld: isFirst && this.isOpening });
    const sound = async (track: ContainerTrack, i: number) => {
      for await (const packet of soundPackets(track)) {
        if (tape.hasEnded) return;
        tape.addSound(sounds[i], packet, breaks);
      }
    };
    tape.changed.notify();
    await Promise.all([chosen && this.pictures(chosen, part), ...tracks.slice(0, sounds.length).map(sound)]);
    if (part.container.name === 'mpegts' && part.container.isCutOff()) opening.listener.note(CUT_OFF);
    await tape.room();
  }

  async run(): Promise<void> {
    const { parts } = this.source;
    for (let next = await parts.next(); !next.done && !this.tape.hasEnded;)
      next = await this.read(next.value).then(
        () => (this.tape.hasEnded ? parts.return() : parts.next()),
        (error) => parts.throw(error),
      );
  }

  /** As they are listed, each with its tape behind it. */
  async soundTracks(): Promise<ContainerTrack[]> {
    if (!this.first) return [];
    const { part, sounds } = this.first;
    const { rendition } = this.source;
    const own = await soundIn(part.container, rendition ? null : this.opening.choice);
    // Mediabunny describes a track, and it must not wait for more than is there.
    const atHand =
      part.bytes && own.length > 0 ? await readContainer(inMemory(part.bytes.arrived.slice())) : part.container;
    this.isOpening = false;
    if (part.bytes) part.bytes.isHeld = false;
    return own.map((track, i) => {
      const whole = atHand.tracks.find(({ info }) => info.id === track.info.id) ?? { info: track.info };
      const packets = sounds[i].format === undefined ? null : () => this.tape.sound(sounds[i]);
      return joinedSound(whole, rendition, packets, SOUND_LOOKAHEAD);
    });
  }
}

/** Says so when no picture has come for a while, although there is room for one. */
function watchForStalls(tape: Tape, { listener, burstSeconds = 0 }: Opening) {
  const ms = (listener.patience ?? PATIENCE).stallMs + 2000 * burstSeconds;
  let timer: ReturnType<typeof setTimeout> | undefined;
  const bark = () => {
    if (tape.hasEnded) return;
    if (tape.isFull) return feed();
    listener.note(
      warning(
        'stream-stalled',
        `The stream stalled at ${tape.timeOf(tape.edge)}: no video has arrived for ${ms / 1000} s.`,
      ),
    );
  };
  const feed = () => {
    clearTimeout(timer);
    timer = setTimeout(bark, ms);
  };
  return { feed, stop: () => clearTimeout(timer) };
}

async function waitForSound(tape: Tape, pumps: readonly Pump[], origin: number): Promise<void> {
  const hasAll = () => pumps.every(({ first }) => first?.sounds.every(({ format }) => format !== undefined));
  await tape.until(() => hasAll() || tape.isFull || tape.edge - origin > SOUND_WAIT.seconds);
  let isLate = false;
  const timer = setTimeout(() => ((isLate = true), tape.changed.notify()), SOUND_WAIT.ms * pumps.length);
  await tape.until(() => hasAll() || isLate);
  clearTimeout(timer);
}

export async function openLive(sources: readonly LiveSource[], opening: Opening): Promise<LocalClip> {
  const { name, choice, listener, burstSeconds = 0 } = opening;
  const tape = new Tape(Boolean(choice.keepsUp), listener.note);
  const stalls = watchForStalls(tape, opening);
  let mayFallBehind = !choice.keepsUp && !opening.isPatient;
  const onPicture = () => {
    stalls.feed();
    if (!mayFallBehind || tape.backlog < MOST_BEHIND.seconds + MOST_BEHIND.bursts * burstSeconds) return;
    mayFallBehind = false;
    listener.note(FALLS_BEHIND);
  };
  const pumps = sources.map((source) => new Pump(source, tape, opening, onPicture));
  let failure: Error | undefined;
  const close = () => (tape.end(), stalls.stop());
  const [picture, ...apart] = pumps.map((pump, i) =>
    pump.run().catch((error: Error) => {
      if (tape.hasEnded) return;
      const cause = explained(inStream(error));
      if (i === 0) failure = cause;
      else listener.note(warning('audio-ended', `The audio stops at ${tape.timeOf(tape.edge)}. ${messageOf(cause)}`));
    }),
  );
  // Sound that is kept apart ends about when the picture does.
  void picture.then(async () => {
    const timer = setTimeout(close, failure ? 0 : (listener.patience ?? PATIENCE).timeOutMs);
    await Promise.all(apart);
    clearTimeout(timer);
    close();
  });

  try {
    await tape.until(() => tape.packets.length > 0);
    if (tape.packets.length === 0) throw endedEarly();
    const { part, chosen } = pumps[0].first!;
    const stream: VideoStream = {
      ...chosen!.video!(),
      descriptions: tape.descriptions.all,
      cuts: UNCUT,
      times: undefined,
      start: 0,
      end: 0,
      packets: (from) => tape.pictures(from),
      cues: async () => ({ times: [], entries: [] }),
    };
    const video = await LiveVideo.open(new Reader(stream, Infinity), tape, listener.note, choice);
    await waitForSound(tape, pumps, video.picture.origin);
    const sounds: ContainerTrack[] = [];
    for (const pump of pumps) sounds.push(...(await pump.soundTracks()));
    const { programme } = await chooseVideoTrack(part.container, choice, false);
    const isOwn = ({ info }: ContainerTrack) => info.kind === 'audio' && (programme?.tracks.includes(info.id!) ?? true);
    const container: Container = {
      ...part.container,
      tracks: [...part.container.tracks.filter((track) => !isOwn(track)), ...sounds],
      programmes: pumps.length > 1 ? [] : part.container.programmes,
      extract: undefined,
      isCutOff: () => false,
    };
    const opened = {
      container,
      chosen: chosen!,
      programme: pumps.length > 1 ? undefined : programme,
      video,
      hasClockJumps: false,
    };
    const clip = await clipOf(opened, name, choice);
    if (choice.keepsUp) tape.startUsing();
    const cut = () => {
      const seconds = tape.cut();
      if (seconds > 0)
        listener.note(
          warning(
            'backlog-dropped',
            `The last ${seconds.toFixed(1)} s had arrived but were not yet converted, and are left out.`,
          ),
        );
    };
    const status = () => ({ ...video.status(), burstSeconds, failure: failure && diagnosticOf(failure) });
    /** A recording is kept as far as it has come. */
    async function* frames(...request: Parameters<LocalClip['frames']>): ReturnType<LocalClip['frames']> {
      try {
        yield* clip.frames(...request);
      } catch (error) {
        if (choice.keepsUp) throw error;
        failure ??= inStream(error as Error);
        close();
        tape.cut();
      }
    }
    return {
      ...clip,
      frames,
      info: { ...clip.info, arrival: 'live' },
      live: { finish: close, cut, status, follow: (time) => video.follow(time), times: () => video.times() },
      close,
    };
  } catch (error) {
    close();
    throw failure ?? (error instanceof InputError ? inStream(error) : explained(error));
  }
}
