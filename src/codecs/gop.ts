/** Every encoder writes a key frame at least this often. HLS segments start at key frames, so it is their length too. */
export const GOP_SECONDS = 2;
