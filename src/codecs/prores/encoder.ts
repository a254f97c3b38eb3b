// A ProRes 422 HQ and 4444 encoder (SMPTE RDD 36): planes in, bytes out.
import { Core, type LoadedPlane, type ProresPlane } from './core.js';
import { TARGET_SHARE, RateControl, targetBytes, type ProresProfile } from './rate-control.js';
import { LOG2_SLICE_LENGTH, Slice, slicesOf, type SlicePlace } from './slice.js';

export interface ProresSettings {
  /** `422hq` takes 4:2:2 planes and `4444` takes 4:4:4, both in narrow range. */
  readonly profile: ProresProfile;
  readonly depth: number;
  /** Null for progressive frames. */
  readonly firstField: 'top' | 'bottom' | null;
  /** ITU-T H.273 code points. */
  readonly primaries: number;
  readonly transfer: number;
  readonly matrix: number;
}

/** A frame or a field, ready to be written. */
interface Plan {
  readonly planes: readonly LoadedPlane[];
  readonly places: readonly SlicePlace[];
  readonly rate: RateControl;
}

const FRAME_HEADER_BYTES = 20 + 2 * 64;
const PICTURE_HEADER_BYTES = 8;

function fieldOf({ address, width, height, rowBytes }: LoadedPlane, parity: number): LoadedPlane {
  return { address: address + parity * rowBytes, width, height: (height + 1 - parity) >> 1, rowBytes: 2 * rowBytes };
}

export class ProresEncoder {
  private bytes = new Uint8Array(0);
  private view = new DataView(this.bytes.buffer);
  private readonly slices: Slice[] = [];
  private readonly core: Core;

  /** @param instance Of the module that is built from `assembly/`. */
  constructor(
    instance: WebAssembly.Instance,
    private readonly settings: ProresSettings,
  ) {
    this.core = new Core(instance);
  }

  private slice(index: number): Slice {
    const { depth, profile, firstField } = this.settings;
    const format = { depth, hasFullChroma: profile === '4444', isInterlaced: firstField !== null };
    return (this.slices[index] ??= new Slice(this.core, index, format));
  }

  private reserve(end: number): void {
    if (end <= this.bytes.length) return;
    const larger = new Uint8Array(2 * end);
    larger.set(this.bytes);
    this.bytes = larger;
    this.view = new DataView(larger.buffer);
  }

  private writeFrameHeader(width: number, height: number, weight: number): number {
    const { profile, firstField, primaries, transfer, matrix } = this.settings;
    const is444 = profile === '4444';
    const text = (letters: string) => [...letters].map((letter) => letter.charCodeAt(0));
    const scan = firstField === null ? 0 : firstField === 'top' ? 1 : 2;
    this.reserve(8 + FRAME_HEADER_BYTES);
    // prettier-ignore
    this.bytes.set([
      ...text('icpf'),
      0, FRAME_HEADER_BYTES,
      0, is444 ? 1 : 0, // bitstream version
      ...text('nits'),
      width >> 8, width, height >> 8, height,
      ((is444 ? 3 : 2) << 6) | (scan << 2),
      0, // aspect and frame rate are left to the container
      primaries, transfer, matrix,
      0, // no alpha
      0, 3, // both quantisation matrices follow
    ], 4);
    this.bytes.fill(weight, 28, 8 + FRAME_HEADER_BYTES);
    return 8 + FRAME_HEADER_BYTES;
  }

  private writePicture({ planes, places, rate }: Plan, weight: number, start: number): number {
    const table = start + PICTURE_HEADER_BYTES;
    let at = table + 2 * places.length;
    places.forEach((place, i) => {
      const coded = this.slice(0).transform(planes, place).write(rate.coarsenessOf(i), weight);
      this.reserve(at + coded.length);
      this.bytes.set(coded, at);
      this.view.setUint16(table + 2 * i, coded.length);
      rate.spent(i, coded.length);
      at += coded.length;
    });
    this.view.setUint8(start, PICTURE_HEADER_BYTES << 3);
    this.view.setUint32(start + 1, at - start);
    this.view.setUint16(start + 5, places.length <= 0xffff ? places.length : 0);
    this.view.setUint8(start + 7, LOG2_SLICE_LENGTH << 4);
    return at;
  }

  /** Codes Y', Cb and Cr as one frame. Frames are independent, so they can be spread over threads. */
  encode(input: readonly ProresPlane[]): Uint8Array<ArrayBuffer> {
    const planes = this.core.load(input);
    const { profile, firstField } = this.settings;
    const { width, height } = planes[0];
    const parities = firstField === 'top' ? [0, 1] : [1, 0];
    const pictures = firstField ? parities.map((parity) => planes.map((plane) => fieldOf(plane, parity))) : [planes];
    const plans = pictures.map((picture): Plan => {
      const places = slicesOf(width, picture[0].height);
      const budget = (TARGET_SHARE * targetBytes(profile, width, height)) / pictures.length - 2 * places.length;
      return { planes: picture, places, rate: new RateControl(profile, budget, picture, places, (i) => this.slice(i)) };
    });
    // A flat matrix minimises the error. A small weight gives fine steps, and a large one the range that noise needs.
    const weight = plans.some(({ rate }) => rate.coarseness > 256) ? 8 : 2;
    let end = this.writeFrameHeader(width, height, weight);
    for (const plan of plans) end = this.writePicture(plan, weight, end);
    this.view.setUint32(0, end);
    return this.bytes.slice(0, end);
  }
}
