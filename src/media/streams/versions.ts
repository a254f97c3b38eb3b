// What identifies the content at a URL, to notice when it is replaced while it is being read.

/** A field is absent if the server does not send it, or CORS hides it. */
export interface Version {
  readonly etag?: string;
  readonly modified?: string;
  readonly size?: number;
  readonly checksum?: number;
}

/** The first version seen of each resource. It is plain data, so that workers can share it. */
export type Versions = Map<string, Version>;

/** Null if the header is absent or hidden. `end` is exclusive, and `size` is NaN if the server does not know it. */
export function contentRangeOf(headers: Headers): { start: number; end: number; size: number } | null {
  const [, start, last, size] = /(\d+)-(\d+)\/(\d+|\*)$/.exec(headers.get('content-range') ?? '') ?? [];
  return start ? { start: Number(start), end: Number(last) + 1, size: Number(size) } : null;
}

export const versionIn = (headers: Headers): Version => ({
  // Proxies weaken a tag, or add a suffix to it, when they compress.
  etag: headers.get('etag')?.replace(/^W\/|-(gzip|br)(?="$)/g, ''),
  modified: headers.get('last-modified') ?? undefined,
  size: contentRangeOf(headers)?.size || undefined,
});

/** FNV-1a. */
export function checksumOf(values: ArrayLike<number>): number {
  let sum = 0x811c9dc5;
  for (let i = 0; i < values.length; i++) sum = Math.imul(sum ^ values[i], 0x01000193);
  return sum;
}

export const differ = (a: Version, b: Version): boolean =>
  (Object.keys(a) as (keyof Version)[]).some(
    (key) => a[key] !== undefined && b[key] !== undefined && a[key] !== b[key],
  );
