// Lanterns on a lake at sunset, in BT.2020 nits: a very bright sun, saturated lights and deep shadows. It loops.
import { clamp, type Vec3 } from '../../src/color/vector.js';

const HORIZON = 0.56;
const SUN = { x: 1.13, y: 0.415, radius: 0.034 };
const TAU = 2 * Math.PI;

// x, y of the waterline, size, and colour.
const LANTERNS: [number, number, number, Vec3][] = [
  [1.56, 0.66, 0.026, [0.04, 0.75, 0.95]],
  [0.66, 0.645, 0.022, [1, 0.62, 0.03]],
  [0.2, 0.69, 0.034, [0.9, 0.05, 0.8]],
  [0.83, 0.75, 0.047, [0.1, 0.9, 0.08]],
  [1.43, 0.8, 0.06, [0.05, 0.12, 1]],
  [0.43, 0.83, 0.072, [1, 0.05, 0.02]],
];

const smooth = (from: number, to: number, x: number) => {
  const t = clamp((x - from) / (to - from), 0, 1);
  return t * t * (3 - 2 * t);
};
const mix = (a: Vec3, b: Vec3, t: number): Vec3 => [
  a[0] + (b[0] - a[0]) * t,
  a[1] + (b[1] - a[1]) * t,
  a[2] + (b[2] - a[2]) * t,
];
const add = (a: Vec3, b: Vec3, by: number): Vec3 => [a[0] + b[0] * by, a[1] + b[1] * by, a[2] + b[2] * by];

function hash(x: number, y: number): number {
  let h = Math.imul(x, 374761393) + Math.imul(y, 668265263);
  h = Math.imul(h ^ (h >>> 13), 1274126177);
  return ((h ^ (h >>> 16)) >>> 0) / 2 ** 32;
}

function noise(x: number, y: number): number {
  const i = Math.floor(x);
  const j = Math.floor(y);
  const u = smooth(0, 1, x - i);
  const v = smooth(0, 1, y - j);
  return (
    (hash(i, j) * (1 - u) + hash(i + 1, j) * u) * (1 - v) + (hash(i, j + 1) * (1 - u) + hash(i + 1, j + 1) * u) * v
  );
}

function rough(x: number, y: number, octaves: number): number {
  let sum = 0;
  for (let i = 0; i < octaves; i++) sum += noise(x * 2 ** i + 17 * i, y * 2 ** i) / 2 ** (i + 1);
  return sum;
}

/** Above the horizon. x runs 0…16/9 and y 0…1, downwards. It does not move. */
export function sky(x: number, y: number): Vec3 {
  const up = (HORIZON - y) / HORIZON;
  const fromSun = Math.hypot(x - SUN.x, y - SUN.y);
  let light = mix(mix([150, 62, 22], [52, 30, 44], smooth(0.1, 0.55, up)), [5, 10, 30], smooth(0.3, 1.05, up));
  light = add(add(light, [260, 120, 30], Math.exp(-fromSun / 0.15)), [1500, 900, 300], Math.exp(-fromSun / 0.032));
  const cloud = smooth(0.5, 0.72, rough((x * 1.6) / (up + 0.5) + 3, 7 / (up + 0.45), 5)) * smooth(0.28, 0.5, up);
  light = mix(light, add([17, 11, 20], [420, 140, 60], Math.exp(-fromSun / 0.24)), 0.85 * cloud);
  light = mix(light, [3500, 3000, 1900], smooth(SUN.radius + 0.002, SUN.radius - 0.002, fromSun));
  for (const [layer, haze] of [0.3, 0.11, 0.02].entries()) {
    const valley = 0.25 + smooth(0.05, 0.95, Math.abs(x - SUN.x + 0.06 * layer));
    const ridge = HORIZON - valley * (0.26 - 0.075 * layer) * (0.25 + rough(x * (2.6 + layer) + 31 * layer, layer, 6));
    const rock = add(
      [0.6 + 32 * haze, 0.6 + 24 * haze, 1.1 + 52 * haze],
      [620, 230, 40],
      haze * Math.exp(-fromSun / 0.16),
    );
    light = mix(light, rock, smooth(-0.001, 0.001, y - ridge));
  }
  return light;
}

function withLanterns(light: Vec3, x: number, y: number, phase: number, ripple: number): Vec3 {
  for (const [i, [restX, restY, size, colour]] of LANTERNS.entries()) {
    const across = (x - restX - 0.25 * size * Math.sin(phase + 2 * i)) / size;
    if (Math.abs(across) > 5) continue;
    const up = (restY + 0.05 * size * Math.sin(2 * phase + i) - y) / size;
    const body = (u: number, v: number) => Math.hypot(u, (v - 0.82) / 0.92);
    const halo = Math.exp(-1.7 * body(across, up)) * smooth(5, 3, Math.abs(across));
    light = add(light, colour, 34 * halo);
    if (up < 0)
      light = add(
        light,
        colour,
        150 * Math.exp(0.55 * up) * smooth(1.05, 0.55, body(across + 0.8 * ripple, -0.62 * up + 0.4 * ripple)),
      );
    const r = body(across, up);
    if (r > 1.05 || up < 0) continue;
    const ribs =
      0.86 +
      0.14 * Math.cos(15 * Math.asin(clamp(across / Math.sqrt(Math.max(1 - ((up - 0.82) / 0.92) ** 2, 0.01)), -1, 1)));
    const paper = add(
      add([0, 0, 0], colour, ribs * (130 + 520 * Math.exp(-2.4 * r * r))),
      [520, 470, 380],
      Math.exp(-22 * body(across, up + 0.15) ** 2),
    );
    light = mix(light, paper, smooth(1 + 0.001 / size, 1 - 0.001 / size, r));
  }
  return light;
}

/** `phase` runs 0…2π over the loop. `skyAt` may be a cached `sky`. */
export function scene(x: number, y: number, phase: number, skyAt = sky): Vec3 {
  if (y < HORIZON) return withLanterns(skyAt(x, y), x, y, phase, 0);
  const near = (y - HORIZON) / (1 - HORIZON);
  const distance = 1 / (near + 0.14);
  const wander = TAU * noise((x - 0.9) * distance * 2.2, distance * 5);
  const ripple =
    smooth(0, 0.12, near) *
    (0.3 * Math.sin(46 * distance + 1.6 * wander + 2 * phase) +
      0.2 * Math.sin(77 * distance - 2.3 * wander - 3 * phase));
  const mirrored = skyAt(
    x + 0.035 * near * ripple,
    clamp(2 * HORIZON - y + 0.2 * Math.sqrt(near) * ripple, 0, HORIZON - 0.003),
  );
  return withLanterns(add([0.3, 0.6, 1.4], mirrored, 0.55 - 0.36 * Math.sqrt(near)), x, y, phase, ripple);
}
