// Stands in for a face detector: it starts from the oval, and goes along with a face that reads.

import type { Box, Reading } from "../module/pyphrm.js";

/** Where the oval is: its centre as shares of the picture, its height of the shorter side. */
export interface Oval {
  across: number;
  down: number;
  size: number;
}

export const CENTRED: Oval = { across: 0.5, down: 0.5, size: 0.52 };
const FACE_SHAPE = 1.3;
const PATIENCE_WINDOWS = 3;

export function boxOf({ across, down, size }: Oval, picture: HTMLVideoElement): Box {
  const height = Math.max(size * Math.min(picture.videoWidth, picture.videoHeight), 2);
  const width = height / FACE_SHAPE;
  const [x, y] = [across * picture.videoWidth, down * picture.videoHeight];
  return { x: x - width / 2, y: y - height / 2, width, height };
}

export class Aim {
  private anchor: Box;
  private refused = 0;
  private letGo = false;

  constructor(private readonly oval: Box) {
    this.anchor = oval;
  }

  /** For the next frame. One frame without a box makes the tracker start afresh. */
  next(): Box | null {
    const box = this.letGo ? null : this.anchor;
    this.letGo = false;
    return box;
  }

  follow({ valid, box }: Reading): void {
    this.refused = valid ? 0 : this.refused + 1;
    if (valid && box) this.anchor = box;
  }

  /** Goes back to the oval if the tracker holds on to something else that gives no reading. */
  recall({ box }: Reading): void {
    if (!box || this.refused < PATIENCE_WINDOWS || overlap(box, this.oval) > 0.6) return;
    [this.anchor, this.refused, this.letGo] = [this.oval, 0, true];
  }
}

/** Intersection over union. */
function overlap(a: Box, b: Box): number {
  const across = Math.min(a.x + a.width, b.x + b.width) - Math.max(a.x, b.x);
  const down = Math.min(a.y + a.height, b.y + b.height) - Math.max(a.y, b.y);
  const shared = Math.max(across, 0) * Math.max(down, 0);
  return shared / (a.width * a.height + b.width * b.height - shared);
}
