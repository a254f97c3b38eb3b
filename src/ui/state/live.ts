// Opening an address or a camera. Nothing here runs until the user asks.
import { loaded } from '../../errors.js';
import { nameIn, parseUrl } from '../../media/streams/url.js';
import { clip } from './clip.js';
import { alerts, report } from './messages.js';
import { dropped, openClipFile } from './opening.js';
import { borrowed } from './preferences.js';
import { dialog } from './view.js';

/** `onOpen` runs as the clip takes the stage. */
export async function openStream(address: string, onOpen: () => void): Promise<void> {
  const name = nameIn(parseUrl(address));
  alerts.value = [];
  const alongside = () => {
    onOpen();
    borrowed.value = null;
    dropped.value = [];
  };
  try {
    await openClipFile({ name, address: address.trim() }, { alongside });
  } catch (error) {
    if (dialog.peek() === 'stream') throw error;
    report(error, name);
  }
}

export function openCamera(deviceId?: string): void {
  alerts.value = [];
  const open = async () => (await loaded(import('../../media/live/camera.js'))).Camera.open(deviceId);
  openClipFile({ name: 'camera', open }).then(() => (dropped.value = []), report);
}

export function chooseRendition(rendition: number): void {
  const { file } = clip.peek()!;
  alerts.value = [];
  openClipFile(file, { known: { rendition } }).catch((error) => report(error, file.name));
}
