import { InputError, loaded } from '../errors.js';
import type { LocalClip } from './clip.js';
import type { ContainerFacts } from './containers/container.js';
import { isMatroska, readMatroska } from './containers/matroska.js';
import { isMp4, readMp4 } from './containers/mp4.js';
import { findPackets, readMpegTs } from './containers/mpeg-ts.js';
import { Y4M_MAGIC } from './containers/y4m-header.js';
import { openY4m } from './containers/y4m.js';
import { refuseFile } from './refusals.js';
import { ascii, bytesOf, type Bytes, type ClipSource } from './source.js';

export async function readContainer(bytes: Bytes, head: Uint8Array): Promise<ContainerFacts> {
  if (isMp4(head)) return readMp4(bytes, head);
  if (isMatroska(head)) return readMatroska(bytes);
  const packets = findPackets(head);
  if (packets) return readMpegTs(bytes, packets);
  throw refuseFile(head);
}

/** Opens a clip in this thread. Its kind is told from its first bytes, never from its name. */
export async function openBytes(bytes: Bytes, name: string): Promise<LocalClip> {
  if (bytes.size === Infinity) return openY4m(bytes, name);
  if (bytes.size === 0)
    throw new InputError('The file is empty. Wait for its copy or download to finish, or get it again.');
  const head = await bytes.read(0, 2048);
  if (ascii(head, 0, Y4M_MAGIC.length) === Y4M_MAGIC) return openY4m(bytes, name);
  if (ascii(head, 0, 4) === '\x89PNG') return (await loaded(import('./containers/png.js'))).openPng(bytes, name);
  const [container, { openDemuxed }] = await Promise.all([
    readContainer(bytes, head),
    loaded(import('./demuxed-clip.js')),
  ]);
  return openDemuxed(bytes, name, container);
}

export const openClip = (source: ClipSource): Promise<LocalClip> => openBytes(bytesOf(source), source.name);
