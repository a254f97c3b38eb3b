/** The input or the machine is at fault. The message names the cause and the way out. */
export class InputError extends Error {
  override name = 'InputError';
}

/** The request is at fault: an unknown value, or options that do not go together. */
export class UsageError extends Error {
  override name = 'UsageError';
}

/** For a dynamic import, so that a part that does not arrive is not taken for a fault in the file that needed it. */
export async function loaded<T>(part: Promise<T>): Promise<T> {
  try {
    return await part;
  } catch (error) {
    throw new InputError(
      `A part of nitshift did not load (${causeOf(error)}). Check the connection, and reload the page.`,
    );
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The message, to go in brackets within a sentence. */
export const causeOf = (error: unknown): string => messageOf(error).replace(/\.$/, '');

/** Errors lose their class between threads, but keep their name. */
export function isNamed(error: unknown, ...names: string[]): error is Error {
  return error instanceof Error && names.includes(error.name);
}
