import type { Code, ErrorCode } from './codes.js';

/** An error or a warning as plain data. Programs and tests should match the code, since the message may change. */
export interface Diagnostic<C extends Code = Code> {
  readonly code: C;
  /** What happened, and then what to do about it. */
  readonly message: string;
}
export type Warn = (warning: Diagnostic) => void;

export const warning = (code: Code, message: string): Diagnostic => ({ code, message });

export const withPrefix = <C extends Code>(prefix: string, { code, message }: Diagnostic<C>): Diagnostic<C> => ({
  code,
  message: `${prefix}: ${message}`,
});

/** Drops repeated messages, and the falsy values that conditions leave in a list. */
export function uniqueWarnings(list: readonly (Diagnostic | false | null | undefined | '' | 0 | 0n)[]): Diagnostic[] {
  return [...new Map(list.flatMap((one) => (one ? [[one.message, one] as const] : []))).values()];
}

/** The two JSON fields that list warnings: `notes` was released without codes. */
export const warningFields = (warnings: readonly Diagnostic[]) => ({
  notes: warnings.map(({ message }) => message),
  warnings,
});

class CodedError extends Error {
  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** A problem with the input or the environment. The command line exits with 1. */
export class InputError extends CodedError {
  override name = 'InputError';
}

/** An invalid argument, or options that conflict. The command line exits with 2. */
export class UsageError extends CodedError {
  override name = 'UsageError';
}

export const inputError = ({ code, message }: Diagnostic<ErrorCode>): InputError => new InputError(code, message);

/** Errors lose their class between threads, but keep their name and code. */
export function isNamed(error: unknown, ...names: string[]): error is Error {
  return error instanceof Error && names.includes(error.name);
}

export const hasCode = (error: unknown): error is CodedError => isNamed(error, 'InputError', 'UsageError', 'GpuError');

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** The message without its full stop, for use in brackets within a sentence. */
export const causeOf = (error: unknown): string => messageOf(error).replace(/\.$/, '');

export function diagnosticOf(error: unknown): Diagnostic<ErrorCode> {
  const code = hasCode(error) ? error.code : isNamed(error, 'AbortError') ? 'aborted' : 'internal-error';
  return { code, message: messageOf(error) };
}

/** Wraps a dynamic import, so that a failed download is not blamed on the file that needed the module. */
export async function loaded<T>(part: Promise<T>): Promise<T> {
  try {
    return await part;
  } catch (error) {
    const message = `Part of nitshift failed to load (${causeOf(error)}). Check the connection, and reload the page.`;
    throw new InputError('load-failed', message);
  }
}
