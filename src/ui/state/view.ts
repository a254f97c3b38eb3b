// Transient view state. None of it is saved.
import { signal } from '@preact/signals';
import type { Side } from '../../conversion/display.js';
import { FITTED } from '../../gpu/camera.js';
import type { Probe } from '../../gpu/probe-pass.js';
import type { Inspection } from '../../gpu/viewer.js';

export type PanelName = 'clip' | 'conversion' | 'display' | 'learn';
export type DialogName = 'frames' | 'video' | 'all videos' | 'lut' | 'help' | 'stream';

export const panel = signal<PanelName | null>(null);
export const dialog = signal<DialogName | null>(null);
export const camera = signal(FITTED);
/** The share of the pane that shows the source. */
export const wipe = signal(0.5);
export const flipSide = signal<Side>('target');
export const probing = signal(false);
/** In the upright picture. */
export const probedPixel = signal<readonly [number, number] | null>(null);
export const probe = signal<(Probe & { readonly pixel: readonly [number, number] }) | null>(null);
/** Measurements of the frame at `time`, with the current settings. Null until they are ready. */
export const inspection = signal<(Inspection & { readonly time: number; readonly isExact: boolean }) | null>(null);
/** `unreachable` means that the monitor is HDR, but this browser cannot output HDR. */
export const monitor = signal<'sdr' | 'hdr' | 'unreachable'>('sdr');
export const graphicsLost = signal(false);
export const renderer = signal({ name: '', isSoftware: false });
