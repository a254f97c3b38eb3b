// Attaches to the browser's only page, to evaluate JavaScript in it.
import type { DevTools } from './devtools.js';

/** Resolves with the expression's awaited value. Rejects if the page or the browser crashes. */
export type Evaluate = <T>(expression: string) => Promise<T>;

interface Evaluated<T> {
  readonly result: { readonly value: T };
  readonly exceptionDetails?: { readonly text: string; readonly exception?: { readonly description?: string } };
}

const ADDRESS_ONCE_LOADED = `new Promise((resolve) => {
  const loaded = () => resolve(location.href);
  if (document.readyState === 'complete') loaded();
  else addEventListener('load', loaded);
})`;

/** The browser was launched with `address`, so the page loads while we attach to it. */
export function openPage(devTools: DevTools, address: string): Promise<Evaluate> {
  return new Promise((resolve, reject) => {
    let attaching: Promise<string> | undefined;
    const evaluate = async <T>(expression: string, contextId?: number): Promise<T> => {
      const call = { expression, contextId, awaitPromise: true, returnByValue: true };
      const { result, exceptionDetails } = await devTools.send<Evaluated<T>>('Runtime.evaluate', call, await attaching);
      if (exceptionDetails) throw new Error(exceptionDetails.exception?.description ?? exceptionDetails.text);
      return result.value;
    };
    const attach = async (targetId: string) =>
      (await devTools.send<{ sessionId: string }>('Target.attachToTarget', { targetId, flatten: true })).sessionId;
    const listen = (session: string) =>
      Promise.all(['Inspector.enable', 'Runtime.enable'].map((method) => devTools.send(method, {}, session)));
    const tryDocument = async (contextId: number) => {
      // A page's initial blank document may be replaced before it replies.
      const found = await evaluate<string>(ADDRESS_ONCE_LOADED, contextId).catch(() => '');
      if (found === address) resolve((expression) => evaluate(expression, contextId));
      else if (found.startsWith('chrome-error:')) reject(new Error('it could not load a page from 127.0.0.1'));
    };

    devTools.onEnd = reject;
    devTools.onEvent = ({ method, params }) => {
      const target = params.targetInfo as { targetId: string; type: string } | undefined;
      if (target?.type === 'page' && !attaching) (attaching = attach(target.targetId)).then(listen).catch(reject);
      if (method === 'Runtime.executionContextCreated') void tryDocument((params.context as { id: number }).id);
      if (method === 'Inspector.targetCrashed' || method === 'Target.detachedFromTarget')
        devTools.end(new Error('its page crashed while starting'));
    };
    devTools.send('Target.setDiscoverTargets', { discover: true }).catch(reject);
  });
}
