// Opens and closes a URL or a camera. Nothing here runs until the user asks.
import { loaded } from '../../errors.js';
import { nameIn, parseUrl } from '../../media/streams/url.js';
import { activity } from './activity.js';
import { clip } from './clip.js';
import { alerts, report } from './messages.js';
import { closeClip, droppedFiles, openClipFile } from './opening.js';
import { scenarioSettings } from './preferences.js';
import { dialog } from './view.js';

/** `onOpen` runs when the new clip replaces the current one. */
export async function openStream(address: string, onOpen: () => void): Promise<void> {
  const name = nameIn(parseUrl(address));
  alerts.value = [];
  const onReplace = () => {
    onOpen();
    scenarioSettings.value = null;
    droppedFiles.value = [];
  };
  try {
    await openClipFile({ name, address: address.trim() }, { onReplace });
  } catch (error) {
    if (dialog.peek() === 'stream') throw error;
    report(error, name);
  }
}

export function openCamera(deviceId?: string): void {
  alerts.value = [];
  const open = async () => (await loaded(import('../../media/live/camera.js'))).Camera.open(deviceId);
  openClipFile({ name: 'camera', open }).then(() => (droppedFiles.value = []), report);
}

/** Opens the same stream or camera again, with the user's corrections. */
export function reconnect(): void {
  const { file } = clip.peek()!;
  alerts.value = [];
  openClipFile(file).catch((error) => report(error, file.name));
}

/** Closes the stream or the camera. A recording of it is stopped and saved. */
export function disconnect(): void {
  const recording = activity.peek()?.running?.recording;
  if (recording && recording.source === clip.peek()?.file) recording.stop();
  alerts.value = [];
  closeClip();
}
