// AAC's sample rates and audio object types (ISO/IEC 14496-3).

/** By sampling frequency index. */
export const AAC_RATES = [96000, 88200, 64000, 48000, 44100, 32000, 24000, 22050, 16000, 12000, 11025, 8000, 7350];

/** The audio object type in a codec string, if it is AAC other than LC, HE or HE v2. */
export const unusualAacType = (codec: string): string | undefined =>
  /^mp4a\.40\.(?!0?[25]$|29$)(\d+)$/.exec(codec)?.[1];
