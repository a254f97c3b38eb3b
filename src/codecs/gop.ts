/** The maximum key frame interval of every encoder, and therefore the HLS segment length. */
export const GOP_SECONDS = 2;
