// Holds the camera's exposure and white balance, whose changes are far larger than a pulse.

import type { Box } from "../module/pyphrm.js";
import { drawn, sleep } from "./frames.js";

const CONTROLS = { exposureMode: "exposure", whiteBalanceMode: "white balance" };
type Control = keyof typeof CONTROLS;

const TAKES_EFFECT_S = 0.4;
/** Some cameras jump to a stored setting when they are locked, and are better left alone. */
const LARGEST_JUMP = 1.25;
const LARGEST_CHANGE_OF_LIGHT = 1.6;

export class Exposure {
  private locked: Control[] = [];
  private colour: number[] = [];

  constructor(
    private readonly track: MediaStreamTrack,
    private readonly video: HTMLVideoElement,
    private readonly face: () => Box,
  ) {}

  get description(): string {
    const names = this.locked.map((control) => CONTROLS[control]);
    return names.length ? `${names.join(" and ")} locked` : "exposure not locked";
  }

  /** Whether the light has changed so much that the locked settings no longer suit it. */
  get outdated(): boolean {
    return this.locked.length > 0 && this.change() > LARGEST_CHANGE_OF_LIGHT;
  }

  async lock(): Promise<void> {
    const modes = (this.track.getCapabilities?.() ?? {}) as Partial<Record<Control, string[]>>;
    for (const control of Object.keys(CONTROLS) as Control[]) {
      if (!modes[control]?.includes("manual")) continue;
      this.colour = this.meanColour();
      if (!(await this.set(control, "manual"))) continue;
      await sleep(TAKES_EFFECT_S);
      const settings = this.track.getSettings() as Partial<Record<Control, string>>;
      if (settings[control] === "manual" && this.change() < LARGEST_JUMP) {
        this.locked.push(control);
      } else {
        await this.set(control, "continuous");
        await sleep(TAKES_EFFECT_S);
      }
    }
    this.colour = this.meanColour();
  }

  /** A webcam keeps its settings for the next program, so call this before it is closed. */
  async unlock(): Promise<void> {
    for (const control of this.locked.splice(0)) await this.set(control, "continuous");
  }

  private async set(control: Control, mode: string): Promise<boolean> {
    // Constraints replace the earlier ones, so the locks that hold are repeated.
    const wanted = Object.fromEntries([...this.locked.map((c) => [c, "manual"]), [control, mode]]);
    return this.track.applyConstraints({ advanced: [wanted] }).then(
      () => true,
      () => false,
    );
  }

  private meanColour(): number[] {
    const sums = [1, 1, 1, 1];
    drawn(this.video, 16, 16, this.face()).data.forEach((level, i) => (sums[i % 4] += level));
    return sums.slice(0, 3);
  }

  /** The largest factor by which a colour has changed. */
  private change(): number {
    const ratios = this.meanColour().map((sum, i) => sum / this.colour[i]);
    return Math.max(...ratios, ...ratios.map((ratio) => 1 / ratio));
  }
}
