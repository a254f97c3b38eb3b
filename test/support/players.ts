// Plays our output in Chromium's <video>, directly or through hls.js.
import { createRequire } from 'node:module';
import { onTestFinished } from 'vitest';
import { serveFolder } from './browser.js';

/** A page with `video`, whose sound goes to `source` in `audio`, and with `Hls`. It can load the files in `folder`. */
export async function openPlayer(browser, folder) {
  const [server, page] = await Promise.all([serveFolder(folder), browser.newPage()]);
  onTestFinished(() => page.close().then(server.close));
  await page.route(server.url, (route) => route.fulfill({ contentType: 'text/html', body: '<video></video>' }));
  await page.goto(server.url);
  await page.addScriptTag({ path: createRequire(import.meta.url).resolve('hls.js/dist/hls.min.js') });
  // Sound needs a gesture.
  await page.click('video');
  await page.evaluate(() => {
    const video = document.querySelector('video');
    const audio = new AudioContext({ sampleRate: 48000 });
    Object.assign(globalThis, { video, audio, source: audio.createMediaElementSource(video) });
  });
  return page;
}

/** Starts hls.js. `state()` has its errors and audio tracks, the time, and the pitch that is playing, to 100 Hz. */
export async function playHls(browser, folder, name, config = {}) {
  const page = await openPlayer(browser, folder);
  await page.evaluate(
    ([name, config]) => {
      const { Hls, video, audio, source } = globalThis;
      const hls = new Hls(config);
      const errors = [];
      // A stall is the test machine's doing, unless playback never gets past it. A switch aborts a request.
      hls.on(Hls.Events.ERROR, (_, { details }) => /stall|nudge|aborted/i.test(details) || errors.push(details));
      hls.loadSource(name);
      hls.attachMedia(video);
      const analyser = source.connect(new AnalyserNode(audio, { smoothingTimeConstant: 0 }));
      const levels = new Float32Array(analyser.frequencyBinCount);
      video.playbackRate = 3;
      void video.play();
      globalThis.hls = hls;
      globalThis.state = () => {
        analyser.getFloatFrequencyData(levels);
        const loudest = Math.max(...levels);
        const hertz = (levels.indexOf(loudest) * audio.sampleRate) / analyser.fftSize;
        return {
          errors,
          tracks: hls.audioTracks.map(({ name, lang }) => `${name} ${lang}`),
          pitch: loudest > -60 ? 100 * Math.round(hertz / 100) : 0,
          time: video.currentTime,
          ended: video.ended,
          frames: video.getVideoPlaybackQuality().totalVideoFrames,
        };
      };
    },
    [name, config],
  );
  return {
    state: () => page.evaluate(() => globalThis.state()),
    switchAudio: (track) => page.evaluate((track) => void (globalThis.hls.audioTrack = track), track),
    loop: (isOn) => page.evaluate((isOn) => void (globalThis.video.loop = isOn), isOn),
  };
}

/**
 * The time of the first beep, as <video> plays the file. The audio must hum from its start: samples are counted from
 * the first one that is not zero, so that neither start-up nor a stall matters.
 */
export async function firstBeepIn(page, name) {
  return page.evaluate(async (name) => {
    const { video, audio, source } = globalThis;
    const processor = `registerProcessor('${name}', class extends AudioWorkletProcessor {
      count = 0; energy = 0; weighted = 0;
      process([[samples = []]]) {
        for (const value of samples) {
          if (value !== 0) this.count++;
          if (Math.abs(value) < 0.1) continue;
          this.energy += value ** 2;
          this.weighted += this.count * value ** 2;
        }
        const mean = this.weighted / this.energy;
        if (this.count - mean > 2400) return void this.port.postMessage(mean / sampleRate);
        return true;
      }
    })`;
    await audio.audioWorklet.addModule(URL.createObjectURL(new Blob([processor], { type: 'text/javascript' })));
    const node = new AudioWorkletNode(audio, name);
    source.connect(node).connect(audio.destination);
    video.src = name;
    await video.play();
    const { data } = await new Promise((heard) => (node.port.onmessage = heard));
    video.removeAttribute('src');
    video.load();
    source.disconnect();
    return data;
  }, name);
}
