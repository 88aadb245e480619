// What both pages use.

export function element<T extends Element = HTMLElement>(id: string): T {
  return document.querySelector<T>(`#${id}`)!;
}

/** A screen reader repeats a live region that is rewritten, even with the same words. */
export function write(id: string, text: string): void {
  if (element(id).textContent !== text) element(id).textContent = text;
}

/** Unlike `disabled`, this leaves the keyboard's focus where it is. */
export function setAction(id: string, label: string, action: (() => void) | null): void {
  write(id, label);
  element(id).onclick = action;
  element(id).setAttribute("aria-disabled", String(!action));
}

/** Keeps a phone's screen on while `work` runs, where the browser allows. */
export async function awake<T>(work: () => Promise<T>): Promise<T> {
  const lock = navigator.wakeLock?.request("screen").catch(() => null);
  try {
    return await work();
  } finally {
    lock?.then((held) => held?.release());
  }
}
