// Playlist variables: EXT-X-DEFINE (draft-pantos-hls-rfc8216bis, 4.3 and 4.4.2.3).
import { InputError } from '../../errors.js';
import { decoded } from './url.js';

/** A value can refer to other variables, so a short playlist could otherwise expand without bound. */
const MAX_CHARACTERS = { value: 16384, all: 64e6 };

export const invalidPlaylist = (what: string): InputError =>
  new InputError('invalid-playlist', `The playlist is invalid: ${what}. Ask the stream's provider to check it.`);

const undefinedVariable = (name: string, where: string) =>
  invalidPlaylist(`its variable "${name.replace(/[^\w-]/g, '?').slice(0, 40)}" is not defined${where}`);

/** Unlike `URLSearchParams`, this keeps a plus sign, which tokens often have. */
function queryParameter({ search }: URL, name: string): string | undefined {
  const parameters = search.slice(1).split('&');
  const found = parameters.find((parameter) => parameter.startsWith(`${name}=`));
  return found && decoded(found.slice(name.length + 1));
}

/** The variables of one playlist. */
export class Variables {
  private readonly values = new Map<string, string>();
  private substituted = 0;

  /**
   * @param secrets Receives the values that come from a URL's query.
   * @param main The multivariant playlist's variables, which a media playlist can import.
   */
  constructor(
    private readonly secrets = new Set<string>(),
    private readonly main?: Variables,
  ) {}

  /** `url` is the playlist's own. */
  define({ NAME, VALUE, IMPORT, QUERYPARAM }: Partial<Record<string, string>>, url: URL): void {
    if (NAME !== undefined && VALUE !== undefined) this.values.set(NAME, this.substitute(VALUE));
    else if (IMPORT !== undefined) {
      const value = this.main?.values.get(IMPORT);
      if (value === undefined)
        throw this.main
          ? undefinedVariable(IMPORT, ' in the multivariant playlist')
          : new InputError(
              'invalid-playlist',
              "The playlist imports a variable from the stream's multivariant playlist. Open that playlist instead.",
            );
      this.values.set(IMPORT, value);
    } else if (QUERYPARAM !== undefined) {
      const value = queryParameter(url, QUERYPARAM);
      if (value === undefined) throw undefinedVariable(QUERYPARAM, " in its URL's query");
      this.values.set(QUERYPARAM, value);
      this.secrets.add(value);
    }
  }

  substitute(text: string): string {
    const limit = Math.min(this.substituted + MAX_CHARACTERS.value, MAX_CHARACTERS.all);
    return text.replace(/\{\$([\w-]+)\}/g, (_, name: string) => {
      const value = this.values.get(name);
      if (value === undefined) throw undefinedVariable(name, '');
      if ((this.substituted += value.length) > limit) throw invalidPlaylist('its variables expand to too much text');
      return value;
    });
  }
}
