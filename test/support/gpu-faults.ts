// Simulated GPU faults. Each function runs in a page or a worker, and returns a function that undoes it.

/** A driver that drops draws without an error: those of at least `height` rows, after `after`, and `count` at most. */
export function dropDraws({ height = 0, after = 0, count = 1e9, unlessOn = null } = {}) {
  const prototype = WebGL2RenderingContext.prototype;
  const { drawArrays } = prototype;
  let seen = 0;
  prototype.drawArrays = function (...args) {
    const name = this.getParameter(
      this.getExtension('WEBGL_debug_renderer_info')?.UNMASKED_RENDERER_WEBGL ?? this.RENDERER,
    );
    const isPrey = this.getParameter(this.VIEWPORT)?.[3] >= height && !(unlessOn && name?.includes(unlessOn));
    if (isPrey && ++seen > after && seen <= after + count) globalThis.dropped = (globalThis.dropped ?? 0) + 1;
    else drawArrays.apply(this, args);
  };
  return () => Object.assign(prototype, { drawArrays });
}

/** Metal on an old iPhone. Over 256 bits a pixel, the framebuffer is unsupported, or if `silent` just not drawn to. */
export function limitTo256Bits({ silent = false } = {}) {
  const prototype = WebGL2RenderingContext.prototype;
  const { drawArrays, checkFramebufferStatus } = prototype;
  const isTooWide = (gl) => {
    if (!gl.getParameter(gl.DRAW_FRAMEBUFFER_BINDING)) return false;
    const ask = (i, what) => gl.getFramebufferAttachmentParameter(gl.DRAW_FRAMEBUFFER, gl.COLOR_ATTACHMENT0 + i, what);
    const bits = (i) =>
      ask(i, gl.FRAMEBUFFER_ATTACHMENT_OBJECT_TYPE) ? 4 * ask(i, gl.FRAMEBUFFER_ATTACHMENT_RED_SIZE) : 0;
    return bits(0) + bits(1) + bits(2) + bits(3) > 256;
  };
  prototype.checkFramebufferStatus = function (target) {
    return !silent && isTooWide(this) ? this.FRAMEBUFFER_UNSUPPORTED : checkFramebufferStatus.call(this, target);
  };
  prototype.drawArrays = function (...args) {
    if (!isTooWide(this)) drawArrays.apply(this, args);
  };
  return () => Object.assign(prototype, { drawArrays, checkFramebufferStatus });
}

/** Slightly wrong arithmetic: PQ's second exponent is too large by one part in 400. */
export function miscalculate() {
  const prototype = WebGL2RenderingContext.prototype;
  const { shaderSource } = prototype;
  prototype.shaderSource = function (shader, text) {
    shaderSource.call(this, shader, text.replace('PQ_M2 = ', '$&1.0025 * '));
  };
  return () => Object.assign(prototype, { shaderSource });
}

/** Uploads of at least `height` rows fail with a GL error, and leave the texture as it was. */
export function rejectUploads({ height }) {
  const prototype = WebGL2RenderingContext.prototype;
  const { texSubImage2D } = prototype;
  prototype.texSubImage2D = function (target, level, x, y, width, rows, ...rest) {
    texSubImage2D.call(this, target, level, rows >= height ? -1 : x, y, width, rows, ...rest);
  };
  return () => Object.assign(prototype, { texSubImage2D });
}

/** As on many phones, where blending into 32-bit floats is an error. */
export function withoutFloatBlend() {
  const prototype = WebGL2RenderingContext.prototype;
  const { getExtension, drawArrays } = prototype;
  prototype.getExtension = function (name) {
    return name === 'EXT_float_blend' ? null : getExtension.call(this, name);
  };
  prototype.drawArrays = function (mode, first, count) {
    const ask = (what) => this.getFramebufferAttachmentParameter(this.DRAW_FRAMEBUFFER, this.COLOR_ATTACHMENT0, what);
    const isIllegal = this.isEnabled(this.BLEND) && ask(this.FRAMEBUFFER_ATTACHMENT_RED_SIZE) === 32;
    drawArrays.call(this, mode, first, isIllegal ? -1 : count);
  };
  return () => Object.assign(prototype, { getExtension, drawArrays });
}
