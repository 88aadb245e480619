// The 8 s clip: frames in memory, through the whole engine.

import { Engine } from "../module/engine.js";
import type { Library } from "../module/library.js";
import { RGB } from "../module/pixels.js";
import type { Clip } from "./data.js";

const BACKGROUND = 128;

/** Gives a function that measures the clip, and throws unless it finds the clip's rate. */
export function bindClip(library: Library, clip: Clip): () => void {
  const { width, height, fps, box } = clip;
  const [count, rows, columns] = clip.patch.shape;
  const patch = clip.patch.values;
  const frames = Array.from({ length: count }, (_, t) => {
    const frame = new Uint8Array(height * width * 3).fill(BACKGROUND);
    for (let y = 0; y < rows; y++) {
      const from = 3 * (t * rows + y) * columns;
      frame.set(patch.subarray(from, from + 3 * columns), 3 * ((clip.top + y) * width + clip.left));
    }
    const planes = [{ pointer: library.copy(frame), stride: 3 * width }];
    return { format: RGB, width, height, planes };
  });
  const engine = new Engine(library, true);
  return () => {
    for (let t = 0; t < clip.seconds * fps; t++) engine.push(frames[t % count], t / fps, box);
    const { bpm, reason } = engine.finish().recording!;
    if (bpm !== null && Math.abs(bpm - clip.bpm) < 3) return;
    throw new Error(`A clip at ${clip.bpm} bpm was read as ${bpm ?? reason}.`);
  };
}
