// The C library's monitor, on pixels that lie in its memory.

import type { Library } from "./library.js";
import { LONGEST_SIDE, type Pixels } from "./pixels.js";
import type { Box, Ending, Rate, Reading } from "./types.js";

const NOT_DUE = -1;
const VALID = 0;
const WAVE_SAMPLES = 120;
const LONGEST_RECORDED_PAUSE_S = 600;

export class Engine {
  private readonly monitor: number;
  // Room for the structs of pyphrm.h.
  private readonly frame: number;
  private readonly box: number;
  private readonly reading: number;
  private readonly floats: number;
  private timeS = NaN;
  private scale = [1, 1];

  constructor(private readonly library: Library, private readonly recording = false) {
    const create = recording ? "pyphrm_monitor_create_recording" : "pyphrm_monitor_create";
    this.monitor = library.create(create, library.model, LONGEST_SIDE);
    this.frame = library.allocate(48);
    this.box = library.allocate(32);
    this.reading = library.allocate(24);
    this.floats = library.allocate(4 * WAVE_SAMPLES);
  }

  push(pixels: Pixels, timeS: number, box: Box | null): Reading | null {
    if (timeS <= this.timeS) {
      throw new RangeError(`timeS went from ${this.timeS} to ${timeS}. It must rise, or reset.`);
    }
    if (this.recording && timeS - this.timeS > LONGEST_RECORDED_PAUSE_S) {
      throw new RangeError(
        `timeS went from ${this.timeS} to ${timeS}. Give it in seconds, ` +
          `with no pause over ${LONGEST_RECORDED_PAUSE_S} s in a recording.`,
      );
    }
    const { library } = this;
    const frame = new Int32Array(library.buffer, this.frame, 12);
    frame.set([pixels.format, pixels.width, pixels.height]);
    pixels.planes.slice(0, 3).forEach(({ pointer, stride }, i) => {
      [frame[3 + i], frame[6 + i]] = [pointer, stride];
    });
    frame.set([pixels.matrix ?? 0, pixels.fullRange ? 1 : 0, pixels.quarterTurns ?? 0], 9);
    const [across, down] = (this.scale = pixels.scale ?? [1, 1]);
    if (box) {
      const numbers = [box.x * across, box.y * down, box.width * across, box.height * down];
      new Float64Array(library.buffer, this.box, 4).set(numbers);
    }
    const face = box ? this.box : 0;
    library.call("pyphrm_monitor_push", this.monitor, this.frame, timeS, face, this.reading);
    this.timeS = timeS;
    return this.window();
  }

  finish(): Ending {
    this.library.call("pyphrm_monitor_flush", this.monitor, this.reading);
    const ending = { last: this.window(), recording: this.recording ? this.judge() : null };
    this.reset();
    return ending;
  }

  reset(): void {
    this.library.call("pyphrm_monitor_reset", this.monitor);
    this.timeS = NaN;
  }

  private get verdict(): number {
    return new Int32Array(this.library.buffer, this.reading + 16, 1)[0];
  }

  private window(): Reading | null {
    if (this.verdict === NOT_DUE) return null;
    const { library, monitor } = this;
    library.call("pyphrm_monitor_probability", monitor, this.floats);
    const rate = this.rate();
    library.call("pyphrm_monitor_wave", monitor, this.floats);
    library.call("pyphrm_monitor_box", monitor, this.box);
    const [x, y, width, height] = new Float64Array(library.buffer, this.box, 4).map(
      (number, i) => number / this.scale[i % 2],
    );
    return {
      ...rate,
      startS: new Float64Array(library.buffer, this.reading, 1)[0],
      box: width ? { x, y, width, height } : null,
      wave: new Float32Array(library.buffer, this.floats, WAVE_SAMPLES).slice(),
    };
  }

  private judge(): Rate {
    this.library.call("pyphrm_monitor_judge", this.monitor, this.reading, this.floats);
    if (this.verdict !== NOT_DUE) return this.rate();
    return refusal("too short: a heart rate needs at least 8 s of video");
  }

  /** From `reading`, and the probability in `floats`. */
  private rate(): Rate {
    const { library, verdict } = this;
    if (verdict !== VALID) return refusal(library.text(library.c.pyphrm_verdict_text(verdict)));
    const [bpm] = new Float32Array(library.buffer, this.reading + 8, 1);
    const [probability] = new Float32Array(library.buffer, this.floats, 1);
    return { valid: true, bpm, probability, reason: null };
  }
}

function refusal(reason: string): Rate {
  return { valid: false, bpm: null, probability: null, reason };
}
