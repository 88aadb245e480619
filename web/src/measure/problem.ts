/** Why there is no reading, and what to change. */
export interface Advice {
  cause: string;
  remedy: string;
}

/** A failure that the person at the page can put right. */
export class Problem extends Error implements Advice {
  constructor(readonly cause: string, readonly remedy: string) {
    super(`${cause}. ${remedy}`);
  }
}

// The engine's remedies speak to whoever makes a recording. These speak to someone at the camera.
const AT_THE_CAMERA: Record<string, string | undefined> = {
  "weak signal": "Fill the oval with your face, turn towards a light, and keep still.",
  "too dark": "Turn towards a window or a lamp.",
  "too much motion": "Keep your head still, and rest the phone on something.",
  "flickering light": "Turn away from screens and blinking lamps.",
  "frames missing": "The camera is too slow. Add light, and close other apps.",
};

/** From a reading's reason, which is "cause: remedy". */
export function adviceFor(reason: string, atTheCamera: boolean): Advice {
  const [cause, ...rest] = reason.split(": ");
  const remedy = atTheCamera ? AT_THE_CAMERA[cause] : undefined;
  return { cause: capital(cause), remedy: remedy ?? `${capital(rest.join(": "))}.` };
}

function capital(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}
