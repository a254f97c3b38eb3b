// One job's cookies (RFC 6265), kept in memory only. Some CDNs set one with the playlist and require it for segments.
import { isIP } from 'node:net';

const LIMITS = { cookies: 100, characters: 4096 };

interface Cookie {
  readonly pair: string;
  readonly host: string;
  readonly path: string;
  readonly isSecure: boolean;
  /** In milliseconds since 1970. */
  readonly expires: number;
}

function split(text: string): [name: string, value: string] {
  const [name, ...rest] = text.split('=');
  return [name.trim(), rest.join('=').trim()];
}

const isInDomain = (host: string, domain: string) => host === domain || (!isIP(host) && host.endsWith(`.${domain}`));

const isInPath = (path: string, scope: string) =>
  path === scope || path.startsWith(scope.endsWith('/') ? scope : `${scope}/`);

/**
 * A cookie goes back only to the host that set it. Its Domain is checked but never widens that, since without the
 * public suffix list it could name other people's servers.
 */
export class CookieJar {
  private readonly cookies = new Map<string, Cookie>();

  /** `header` is one Set-Cookie header of the response from `url`. */
  store({ hostname: host, pathname, protocol }: URL, header: string): void {
    const [first, ...rest] = header.split(';');
    const [name, value] = split(first);
    if (!name || !first.includes('=') || header.length > LIMITS.characters || /[^\t -~\x80-\xff]/.test(first)) return;
    const attributes = new Map(rest.map(split).map(([key, text]) => [key.toLowerCase(), text]));
    const domain = attributes.get('domain')?.replace(/^\./, '').toLowerCase();
    const isSecure = attributes.has('secure');
    if ((domain && !isInDomain(host, domain)) || (isSecure && protocol !== 'https:')) return;
    const stated = attributes.get('path');
    const path = stated?.startsWith('/') ? stated : pathname.slice(0, pathname.lastIndexOf('/')) || '/';
    const maxAge = attributes.get('max-age') ?? '';
    const expires = /^-?\d+$/.test(maxAge)
      ? Date.now() + 1000 * Number(maxAge)
      : Date.parse(attributes.get('expires') ?? '');
    const key = JSON.stringify([host, path, name]);
    this.cookies.delete(key);
    this.cookies.set(key, {
      pair: `${name}=${value}`,
      host,
      path,
      isSecure,
      expires: isNaN(expires) ? Infinity : expires,
    });
    if (this.cookies.size > LIMITS.cookies) this.cookies.delete(this.cookies.keys().next().value!);
  }

  /** The Cookie header for a request. Empty if there is none. */
  headerFor({ hostname, pathname, protocol }: URL): string {
    return [...this.cookies.values()]
      .filter(({ host, path }) => host === hostname && isInPath(pathname, path))
      .filter(({ isSecure, expires }) => expires > Date.now() && (!isSecure || protocol === 'https:'))
      .sort((a, b) => b.path.length - a.path.length)
      .map(({ pair }) => pair)
      .join('; ');
  }
}
