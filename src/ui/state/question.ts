// Asks the user for a colour tag that is missing or cannot be used.
import { signal } from '@preact/signals';
import { QuestionError, resolveConversion, type SourceFacts } from '../../conversion/conversion.js';
import type { Options } from '../../conversion/options.js';

export interface Question {
  readonly fileName: string;
  readonly error: QuestionError;
  /** The value that does not work, if the user chose it. */
  readonly rejected?: string;
  /** Null cancels. */
  readonly answer: (options: Options | null) => void;
}

export const question = signal<Question | null>(null);

export const DECLINED = new DOMException('Declined.', 'AbortError');

/** Null if the clip can be read with these options. */
export function questionAbout(facts: SourceFacts, options: Options): QuestionError | null {
  try {
    resolveConversion(facts, options);
    return null;
  } catch (error) {
    if (error instanceof QuestionError) return error;
    throw error;
  }
}

export const declineQuestion = (): void => question.peek()?.answer(null);

/** Replaces any other question. Rejects with `DECLINED` if the user cancels. */
export function ask(about: Omit<Question, 'answer'>): Promise<Options> {
  declineQuestion();
  return new Promise((resolve, reject) => {
    const answer = (options: Options | null) => {
      question.value = null;
      if (options) resolve(options);
      else reject(DECLINED);
    };
    question.value = { ...about, answer };
  });
}

/** Returns `options` with the answers that the clip needs. */
export async function askUntilResolved(fileName: string, facts: SourceFacts, options: Options): Promise<Options> {
  for (let error; (error = questionAbout(facts, options));)
    options = { ...options, ...(await ask({ fileName, error, rejected: options[error.option] })) };
  return options;
}
