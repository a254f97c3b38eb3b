// A control that was used with a pointer keeps the focus, but the user's next keys are meant for the page.
let isFromPointer = false;

export const focusCameByPointer = (): boolean => isFromPointer;

export function followFocus(): void {
  addEventListener('pointerdown', () => (isFromPointer = true));
  addEventListener('keydown', ({ key }) => (isFromPointer &&= key !== 'Tab'));
}
