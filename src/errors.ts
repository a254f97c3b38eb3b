/** The input or the machine is at fault. The message names the cause and the way out. */
export class InputError extends Error {
  override name = 'InputError';
}

/** The request is at fault: an unknown value, or options that do not go together. */
export class UsageError extends Error {
  override name = 'UsageError';
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Errors lose their class between threads, but keep their name. */
export function isNamed(error: unknown, ...names: string[]): error is Error {
  return error instanceof Error && names.includes(error.name);
}
