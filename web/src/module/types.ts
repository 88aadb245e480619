/** In pixels of the upright picture, from cheek to cheek and from hairline to chin. */
export interface Box {
  x: number;
  y: number;
  width: number;
  height: number;
}

/** A heart rate, or the reason for none. */
export type Rate =
  | { valid: true; bpm: number; probability: number; reason: null }
  | { valid: false; bpm: null; probability: null; reason: string };

/** Of one window of 8 s. `probability` is the chance that `bpm` is within 5 bpm. */
export type Reading = Rate & {
  /** From the first frame. */
  startS: number;
  /** Where the face was last seen. */
  box: Box | null;
  /** 120 values, 15 a second, systole upward. NaN where it was not measured. */
  wave: Float32Array;
};

/** What is left when the frames end. */
export interface Ending {
  /** The window that was waiting for later frames, if any. */
  last: Reading | null;
  /** The rate of all the frames. Null unless the monitor was made with `recording`. */
  recording: Rate | null;
}

export interface Options {
  /** Keeps every window, under 1 kB a second, so that `finish` can judge the whole. */
  recording?: boolean;
}
