// Finds the video in a motion photo. Makers wrap and index it differently (an `mpvd` box, Samsung's trailer, an offset
// in XMP), but all store a whole MP4 after the image.
import { asciiBytes } from '../../bytes/bytes.js';
import { warning, type Diagnostic } from '../../errors.js';
import { boxInFile } from '../containers/mp4/boxes.js';
import { findMarkers, type CachedBytes } from '../io/block-cache.js';

const MAX_SEARCHED_BYTES = 100e6;
const MAX_FTYP_BYTES = 256;
/** An embedded image has a `meta` box instead. */
const FIRST_BOXES = ['moov', 'mdat', 'free', 'skip', 'wide', 'uuid'];
/** The offset of a box's type. */
const TYPE_AT = 4;

async function embeddedVideoAt(bytes: CachedBytes): Promise<number | null> {
  for await (const at of findMarkers(bytes, asciiBytes('ftyp'), TYPE_AT + 1, MAX_SEARCHED_BYTES)) {
    const ftyp = await boxInFile(bytes, at - TYPE_AT);
    const next = ftyp && ftyp.end - ftyp.start <= MAX_FTYP_BYTES && (await boxInFile(bytes, ftyp.end));
    if (next && FIRST_BOXES.includes(next.type)) return at - TYPE_AT;
  }
  return null;
}

/** False for an ordinary photo. */
export async function motionPhotoWarning(bytes: CachedBytes): Promise<Diagnostic | false> {
  const start = await embeddedVideoAt(bytes);
  if (start === null) return false;
  const how = `save it as a video in the phone's gallery, or run "tail -c +${start + 1} PHOTO > video.mp4"`;
  const message = `This is a motion photo. Only its still image is read, and exports do not keep its video. To convert the video, first ${how}.`;
  return warning('extra-images-ignored', message);
}
