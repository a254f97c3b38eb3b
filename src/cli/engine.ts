// Runs jobs one at a time in a shared browser, and gives them access to files, the terminal and ffmpeg.
import { json } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { warning, type Warn } from '../errors.js';
import { ENCODER_INPUT, REMUXER_INPUT, type RemuxRequest, type SystemEncoding } from '../export/environment.js';
import type { Job, Outcome, SystemCodec } from '../export/job.js';
import { GpuError } from '../gpu/errors.js';
import type { SystemTrackRequest } from '../media/system-decoder/api.js';
import type { UrlSource, ServedFile } from '../media/io/source.js';
import type { GlBackend } from './browser/flags.js';
import { BrowserLostError, HeadlessBrowser } from './browser/headless-browser.js';
import { PacketDecoders, findPacketDecoder } from './decoding/packet-decoders.js';
import { SystemDecoder } from './decoding/system-decoder.js';
import { relayOver, withCookies } from './fetching.js';
import { checkInputs, type ByteSource, type ClipInput, type NamedInput } from './inputs.js';
import type { Output } from './outputs.js';
import { Remuxer } from './remuxer.js';
import { LoopbackServer, type Handler } from './server.js';
import { Spools } from './spools.js';
import { SystemEncoder } from './system-encoder.js';
import { clearBar, progressBar, say, warn } from './terminal.js';

export interface JobRequest extends Pick<Job, 'task' | 'options'> {
  readonly input: ClipInput;
  /** For a comparison. */
  readonly other?: ClipInput;
  readonly lut?: NamedInput;
  readonly output?: Output;
  /** The program, if there is one, and the folder for its intermediate files. */
  readonly ffmpeg?: { readonly path: string; readonly codecs: readonly SystemCodec[]; readonly folder: string };
  readonly warn: Warn;
}

type SpooledRead = { action: 'fill' | 'drop'; spool: string; start: number; at: number };
type SpooledWrite = { spool: string; file: string; position: number; length: number };

function fileHandler(input: ByteSource, spools: Spools): Handler {
  return async (action, query, _request, response) => {
    const spool = query.get('spool')!;
    const start = Number(query.get('start'));
    if (action === 'findSpool') return void response.end(JSON.stringify(await spools.find(spool)));
    response.setHeader('content-type', 'application/octet-stream').setHeader('cache-control', 'no-store');
    await pipeline(input.stream(start, Number(query.get('end'))), response);
  };
}

function decoderHandler(decoder: SystemDecoder, serve: (records: ByteSource) => ServedFile): Handler {
  return async (action, _query, request, response) => {
    const track = (await json(request)) as SystemTrackRequest;
    const open = () => decoder.open(track).then(({ picture, records }) => ({ picture, records: serve(records) }));
    const answer = action === 'open' ? open() : action === 'describe' ? decoder.describe() : decoder.failure();
    response.end(JSON.stringify(await answer));
  };
}

export class Engine {
  private server: Promise<LoopbackServer> | undefined;
  private starting: Promise<HeadlessBrowser> | undefined;
  private packetDecoder: Promise<string | null> | undefined;
  private readonly failedBackends = new Set<GlBackend>();
  /** The current job reads or writes a pipe, so it cannot be retried. */
  private usesPipe = false;
  /** The browser, while it is recording a live input. */
  private recorder: HeadlessBrowser | undefined;
  /** A recording has been asked to finish, so no further job may start. */
  isFinishing = false;

  constructor(private readonly verbose: boolean) {}

  browser(): Promise<HeadlessBrowser> {
    return (this.starting ??= (this.server ??= LoopbackServer.listen(0)).then(async (server) => {
      const starting = HeadlessBrowser.start(server.url, this.failedBackends);
      server.loadChannels();
      const browser = await starting;
      if (this.verbose) say(`Browser: ${browser.path} ${browser.version}`, `Renderer: ${browser.renderer}`);
      return browser;
    }));
  }

  /** If the GPU fails, retries all of `work` on the next renderer. */
  async withRendererFallback<T>(work: () => Promise<T>): Promise<T> {
    for (;;) {
      this.usesPipe = false;
      try {
        return await work();
      } catch (error) {
        if (!(error instanceof GpuError) || !(await this.moveToNextRenderer(error))) throw error;
      }
    }
  }

  /** Returns whether the work can be retried. */
  private async moveToNextRenderer(error: GpuError): Promise<boolean> {
    this.failedBackends.add((await this.browser()).backend);
    await this.closeBrowser();
    const next = this.usesPipe ? null : await this.browser().catch(() => null);
    if (next) warn(warning('renderer-fallback', `${error.message} Retrying on ${next.renderer}.`));
    else if (!this.usesPipe) {
      // Every renderer has failed. Reset the list, since the next input may work.
      this.failedBackends.clear();
      await this.closeBrowser();
    }
    return next !== null;
  }

  async run({ task, input, other, options, lut, output, ffmpeg, warn }: JobRequest): Promise<Outcome> {
    const [browser, packetDecoder] = await Promise.all([
      this.browser(),
      options.decoder === 'builtin' ? null : (this.packetDecoder ??= findPacketDecoder()),
    ]);
    const isFile = (clip: ClipInput): clip is NamedInput & { path: string } => 'path' in clip && clip.path !== null;
    if (!isFile(input) || (other && !isFile(other)) || output?.isStream) {
      await browser.selfCheck();
      this.usesPipe = true;
    }
    const server = await this.server!;
    const spools = new Spools(browser.profile);
    const serve = (file: ByteSource): ServedFile => ({
      name: file.name,
      size: file.size,
      url: server.offer(fileHandler(file, spools), ({ action, spool, start, at }: SpooledRead) =>
        action === 'fill' ? spools.fill(spool, file, start, at) : spools.drop(spool),
      ),
    });

    const decoders: SystemDecoder[] = [];
    const packetDecoders = packetDecoder ? new PacketDecoders(packetDecoder, warn) : null;
    const serveClip = (file: ClipInput): ServedFile | UrlSource => {
      const packetDecoderUrl = packetDecoders ? server.offer(null, packetDecoders.answerer(serve)) : undefined;
      if ('address' in file) return { ...file, relayUrl: server.offer(relayOver(withCookies())), packetDecoderUrl };
      const decoder = SystemDecoder.for(file, options, warn);
      if (decoder) decoders.push(decoder);
      return { ...serve(file), packetDecoderUrl, decoderUrl: decoder && server.offer(decoderHandler(decoder, serve)) };
    };

    let encoder: SystemEncoder | undefined;
    const remuxer = ffmpeg && isFile(input) ? new Remuxer(ffmpeg.path, input.path, ffmpeg.folder) : null;
    const calls: Record<string, (argument: never) => unknown> = {
      warn,
      progress: progressBar(),
      recording: () => void (this.recorder = browser),
      startEncoder: (settings: SystemEncoding) => serve((encoder = new SystemEncoder(ffmpeg!.path, settings)).packets),
      finishEncoder: () => encoder!.finish(),
      publish: (expired: string[]) => output!.publish!(expired),
      remux: async (request: RemuxRequest) =>
        (await remuxer!.remux(request)).map((result) => (typeof result === 'string' ? result : serve(result))),
      makeRoom: ({ position, bytes }: { position: number; bytes: number }) => output!.makeRoom!(position, bytes),
      startOver: () => output!.startOver!(),
    };
    const write = async (file: string | null, position: number, pieces: AsyncIterable<Uint8Array>) => {
      // ffmpeg reads the input by its path, so nothing else would notice a change.
      await checkInputs(input, other);
      for await (const bytes of pieces) {
        if (file === ENCODER_INPUT) await encoder!.write(bytes);
        else await (file === REMUXER_INPUT ? remuxer!.write(position, bytes) : output!.write(file, position, bytes));
        position += bytes.length;
      }
    };
    const url = server.offer(
      async (action, query, request, response) => {
        if (action === 'findSpool') return void response.end(JSON.stringify(await spools.find(query.get('spool')!)));
        if (action !== 'write')
          return void response.end(JSON.stringify((await calls[action]((await json(request)) as never)) ?? null));
        const body = request.iterator({ destroyOnReturn: false });
        await write(query.get('file') || null, Number(query.get('position')), body);
        response.end();
      },
      ({ spool, file, position, length }: SpooledWrite) => write(file || null, position, spools.drain(spool, length)),
    );

    try {
      const outcome = await browser.run({
        task,
        options,
        source: serveClip(input),
        other: other && serveClip(other),
        lut: lut ? serve(lut) : null,
        capabilities: {
          systemCodecs: ffmpeg?.codecs ?? [],
          hasRemuxer: remuxer !== null,
          canMakeRoom: Boolean(output?.makeRoom),
          canStartOver: Boolean(output?.startOver),
          showsClipWarnings: false,
        },
        url,
        showsProgress: Boolean(process.stderr.isTTY),
      });
      await checkInputs(input, other);
      const waits = Object.entries(outcome.waits).map(([stage, ms]) => `${stage} ${Math.round(ms)} ms`);
      if (this.verbose) say(`Waited for: ${waits.join(', ')}`);
      return outcome;
    } catch (error) {
      // The next input gets a new browser.
      if (error instanceof BrowserLostError) await this.closeBrowser();
      // A changed input explains any other error.
      await checkInputs(input, other);
      throw error;
    } finally {
      clearBar();
      this.recorder = undefined;
      server.withdrawOffers();
      for (const decoder of decoders) await decoder.close();
      await packetDecoders?.close();
      await encoder?.discard();
      await remuxer?.discard();
      await spools.close();
    }
  }

  /** Returns whether there is a recording to finish. */
  finish(): boolean {
    this.recorder?.finish();
    return (this.isFinishing = this.recorder !== undefined);
  }

  private async closeBrowser(): Promise<void> {
    const starting = this.starting;
    this.starting = undefined;
    const browser = await starting?.catch(() => null);
    await browser?.close();
  }

  async close(): Promise<void> {
    await this.closeBrowser();
    const server = await this.server?.catch(() => null);
    server?.close();
  }
}
