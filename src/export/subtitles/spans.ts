// Styled text, which every text subtitle format is converted through.

export interface Style {
  readonly bold?: boolean;
  readonly italic?: boolean;
  readonly underline?: boolean;
  /** 0xRRGGBB. Absent for the player's own colour. */
  readonly colour?: number;
}

/** `text` has no markup, and its line breaks are "\n". */
export interface Span extends Style {
  readonly text: string;
}

export interface TextFormat {
  /** The container's name for the codec, and its configuration. */
  readonly codecId: string;
  readonly header: Uint8Array;
  read(cue: Uint8Array, header: Uint8Array): Span[];
  write(spans: readonly Span[]): Uint8Array;
}
