// Whether an export is downloaded, or written straight to a folder.
import type { ComponentChildren } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { Check, WarningList } from '../controls.js';
import { canChooseFolder } from '../saving/folder.js';
import { hasRunOut, roomForDownload } from '../saving/private-storage.js';
import { formatBytes } from './modal.js';

type Room = Awaited<ReturnType<typeof roomForDownload>>;

/** The size is only an estimate. */
const SAFE_SHARE = 0.8;

function warningFor(bytes: number, room: Room | null): string | null {
  if (hasRunOut.value) return "The browser's storage was full last time.";
  if (!room || bytes <= SAFE_SHARE * room.bytes) return null;
  return room.isMemory
    ? 'This browser keeps a download in memory, and this one may be too large.'
    : `This may not fit in the ${formatBytes(room.bytes)} that the browser has for downloads.`;
}

/** The folder is ticked where a download may not fit. Otherwise it is shown only if `alwaysOffered`. */
export function useSaveTo(bytes: number, alwaysOffered: boolean): { toFolder: boolean; choice: ComponentChildren } {
  const [room, setRoom] = useState<Room | null>(null);
  const [ticked, setTicked] = useState<boolean>();
  useEffect(() => void roomForDownload().then(setRoom, () => {}), []);
  const storageRisk = warningFor(bytes, room);
  const isOffered = canChooseFolder && (alwaysOffered || storageRisk !== null);
  const toFolder = isOffered && (ticked ?? storageRisk !== null);
  const advice = canChooseFolder
    ? 'Saving to a folder has no such limit.'
    : 'Export less at a time, or use Chrome, Edge or the command line.';
  const choice = (
    <>
      {isOffered && (
        <Check label="Save straight to a folder. Nothing in it is replaced." checked={toFolder} onChange={setTicked} />
      )}
      <WarningList warnings={storageRisk ? [{ code: 'low-storage', message: `${storageRisk} ${advice}` }] : []} />
    </>
  );
  return { toFolder, choice };
}
