import { spawn } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { basename, join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { decode } from 'fast-png';
import sirv from 'sirv';
import { expect, test } from 'vitest';
import { findProgram } from '../../src/cli/programs.js';
import { fixture } from '../fixtures/fixtures.js';
import { decodeFrames, ffprobe, scratch } from '../support/ffmpeg.js';
import { conversionOf, convertFrame, frameDifference, psnr } from '../support/reference.js';

const firefox = findProgram('NITSHIFT_FIREFOX', ['firefox-esr', 'firefox']);
const xvfb = findProgram('NITSHIFT_XVFB', ['xvfb-run']);

const PREFERENCES = {
  'webgl.force-enabled': true,
  'browser.aboutwelcome.enabled': false,
  'datareporting.policy.dataSubmissionEnabled': false,
  'termsofuse.bypassNotification': true,
  // It may reach nothing but our server.
  'network.dns.disabled': true,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
};

test.runIf(firefox && xvfb)(
  'in Firefox, our own decoders are exact, ProRes exports, and the rest is marked approximate',
  { timeout: 180000 },
  async () => {
    const folder = scratch();
    const site = sirv('dist/site', { dev: true });
    const server = createServer(async (request, response) => {
      const [, kind, name] = request.url.split('/');
      if (kind === 'result') response.end(writeFileSync(join(folder, basename(name)), await buffer(request)));
      else if (kind === 'fixture') response.end(readFileSync(fixture(name)));
      else if (kind !== '') site(request, response);
      else
        response
          .setHeader('content-type', 'text/html')
          .end(
            `${readFileSync('dist/site/index.html')}<script type="module">${readFileSync('test/e2e/firefox-script.js')}</script>`,
          );
    });
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    writeFileSync(
      join(folder, 'user.js'),
      Object.entries(PREFERENCES)
        .map(([name, value]) => `user_pref("${name}", ${value});\n`)
        .join(''),
    );
    const child = spawn(
      xvfb,
      ['-a', firefox, '--no-remote', '--profile', folder, `http://127.0.0.1:${server.address().port}/`],
      { stdio: 'ignore', detached: true, env: { ...process.env, HOME: folder } },
    );
    try {
      await expect.poll(() => existsSync(join(folder, 'seen.json')), { timeout: 170000 }).toBe(true);
    } finally {
      process.kill(-child.pid);
      server.close().closeAllConnections();
    }

    expect(JSON.parse(readFileSync(join(folder, 'seen.json')))).toEqual({
      errors: [],
      difference: expect.stringMatching(/mean \d/),
      formats: ['prores*', 'prores4444', 'y4m'],
      preview: expect.stringContaining('Approximate preview'),
      refusal: expect.stringContaining('only as converted 8-bit RGB'),
    });
    // ProRes decoders may differ by a 10-bit code in each plane, which the matrix and the curves enlarge.
    for (const [name, options, tags, codes] of [
      ['hevc.mp4', { from: 'pq' }, {}, 0.05],
      ['odd.y4m', { from: 'pq' }, {}, 0.05],
      ['still.png', { from: 'pq', range: 'full' }, { matrix: 'rgb' }, 0.05],
      ['prores.mov', { from: 'hlg' }, {}, 8],
    ]) {
      const expected = convertFrame(decodeFrames(fixture(name))[0], conversionOf(options, { tags }, 'png'));
      expect(frameDifference(decodeFrames(join(folder, `${name}.png`))[0], expected)).toBeLessThan(codes * 64);
    }
    const video = join(folder, 'video.mov');
    expect(ffprobe(video).streams).toMatchObject([
      { profile: 'HQ', color_transfer: 'arib-std-b67', nb_frames: '24' },
      { codec_name: 'aac' },
    ]);
    const exact = decodeFrames(fixture('hevc.mp4')).map((frame) => convertFrame(frame, conversionOf({ from: 'pq' })));
    expect(
      psnr(
        exact.map((frame) => ({ ...frame, planes: frame.planes.slice(0, 1) })),
        decodeFrames(video),
      ),
    ).toBeGreaterThan(50);
    expect(new Set(decode(readFileSync(join(folder, 'approximate.png'))).data).size).toBeGreaterThan(100);
  },
);
