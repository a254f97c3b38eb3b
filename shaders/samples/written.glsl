// The output as an export writes it, subsampled and rounded, or the second clip of a comparison.
uniform bool u_isAnotherClip;
uniform usampler2D u_writtenLuma;
uniform usampler2D u_writtenCb;
uniform usampler2D u_writtenCr;
uniform ivec2 u_writtenStep;
