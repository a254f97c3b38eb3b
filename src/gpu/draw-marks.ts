// A driver can drop a draw without an error, leaving zeros or the previous frame in the texture. To detect that, a
// marker is written first, which the draw must overwrite.
import type { Texture } from './pass.js';

/** No picture or tally has these 128 bits. */
const MARK = Uint32Array.of(0xd1e5a7c3, 0x9b04f68e, 0xe72c51ba, 0x86fd3940);

/** The texture must be RGBA32UI. */
export function markLastTexel(gl: WebGL2RenderingContext, { handle, width, height }: Texture): void {
  gl.bindTexture(gl.TEXTURE_2D, handle);
  gl.texSubImage2D(gl.TEXTURE_2D, 0, width - 1, height - 1, 1, 1, gl.RGBA_INTEGER, gl.UNSIGNED_INT, MARK);
}

export function endsInMark({ buffer, byteOffset, byteLength }: ArrayBufferView): boolean {
  const lastTexel = new Uint32Array(buffer, byteOffset + byteLength - MARK.byteLength, MARK.length);
  return MARK.every((word, i) => lastTexel[i] === word);
}
