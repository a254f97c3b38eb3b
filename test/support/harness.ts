// The product's modules, put where a test's page.evaluate can reach them.
import * as conversion from '../../src/conversion/conversion.js';
import * as listing from '../../src/export/decoding/listing.js';
import * as parallel from '../../src/export/decoding/parallel-decode.js';
import * as hevc from '../../src/export/encoders/hevc.js';
import * as prores from '../../src/export/encoders/prores.js';
import * as web from '../../src/export/encoders/web.js';
import * as client from '../../src/export/worker/client.js';
import * as frameStream from '../../src/frame-stream.js';
import * as convertPass from '../../src/gpu/convert-pass.js';
import * as converter from '../../src/gpu/converter.js';
import * as gpu from '../../src/gpu/gpu.js';
import * as knownColours from '../../src/gpu/self-check.js';
import * as uniforms from '../../src/gpu/pipeline-uniforms.js';
import * as planes from '../../src/gpu/planes.js';
import * as readback from '../../src/gpu/readback.js';
import * as clip from '../../src/media/clip/clip.js';
import * as opening from '../../src/media/clip/open-clip.js';
import * as remote from '../../src/media/clip/remote-clip.js';
import * as buffers from '../../src/picture/buffers.js';
import * as picture from '../../src/picture/picture.js';
import signalShader from './signal.frag';

const modules = [
  conversion,
  picture,
  buffers,
  client,
  hevc,
  prores,
  web,
  listing,
  parallel,
  convertPass,
  converter,
  gpu,
  knownColours,
  uniforms,
  planes,
  readback,
  clip,
  opening,
  remote,
  frameStream,
];
const chosenFile = () => document.querySelector('input').files[0];
Object.assign(globalThis, { nitshift: Object.assign({ signalShader, chosenFile }, ...modules) });
