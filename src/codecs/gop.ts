/** The maximum key frame interval of every encoder, and therefore the HLS segment length. */
export const GOP_SECONDS = 2;

/** Allows for rounding in timestamps. */
const SLACK_SECONDS = 1e-4;

/** Whether this frame would take the group that began at `keyTime` past the limit. */
export const isKeyDue = ({ time, duration }: { time: number; duration: number }, keyTime: number): boolean =>
  time + duration - keyTime > GOP_SECONDS + SLACK_SECONDS;
