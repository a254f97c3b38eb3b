// Whether an export is downloaded, or written straight to a folder.
import type { ComponentChildren } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { formatBytes } from '../../wording.js';
import { Check, WarningList } from '../controls.js';
import { canChooseFolder } from '../saving/folder.js';
import { wasStorageFull, spaceForDownload } from '../saving/private-storage.js';

type Space = Awaited<ReturnType<typeof spaceForDownload>>;

/** Leaves a margin, because the export's size is only an estimate. */
const SAFE_SHARE = 0.8;

function warningFor(bytes: number, space: Space | null): string | null {
  if (wasStorageFull.value) return "The browser's storage was full last time.";
  if (!space || bytes <= SAFE_SHARE * space.bytes) return null;
  return space.isMemory
    ? 'This browser keeps a download in memory, and this one may be too large.'
    : `This may not fit in the ${formatBytes(space.bytes, 2)} that the browser has for downloads.`;
}

/** The folder option is preselected if a download may not fit. Otherwise it is shown only if `alwaysOffered`. */
export function useSaveTo(bytes: number, alwaysOffered: boolean): { toFolder: boolean; choice: ComponentChildren } {
  const [space, setSpace] = useState<Space | null>(null);
  const [checked, setChecked] = useState<boolean>();
  useEffect(() => void spaceForDownload().then(setSpace, () => {}), []);
  const storageRisk = warningFor(bytes, space);
  const isOffered = canChooseFolder && (alwaysOffered || storageRisk !== null);
  const toFolder = isOffered && (checked ?? storageRisk !== null);
  const advice = canChooseFolder
    ? 'Saving to a folder has no such limit.'
    : 'Export less at a time, or use Chrome, Edge or the command line.';
  const choice = (
    <>
      {isOffered && (
        <Check label="Save straight to a folder. Nothing in it is replaced." checked={toFolder} onChange={setChecked} />
      )}
      <WarningList warnings={storageRisk ? [{ code: 'low-storage', message: `${storageRisk} ${advice}` }] : []} />
    </>
  );
  return { toFolder, choice };
}
