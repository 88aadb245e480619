// Measures from the camera until it is told to stop.

import type { Monitor, Reading } from "../module/pyphrm.js";
import { Aim, boxOf, CENTRED } from "./aim.js";
import { openCamera, readCamera } from "./camera.js";
import { Exposure } from "./exposure.js";
import { type Frame, sleep } from "./frames.js";
import { adviceFor, Problem } from "./problem.js";
import * as view from "./view.js";

const { video } = view;
/** For the person to get into the oval, and the camera's exposure to find their face. */
const SETTLING_S = 3;
const FIRST_READING_S = 9;
const MOST_PENDING = 8;
const LONGEST_SILENCE_S = 3;

export async function measureLive(monitor: Monitor, stop: AbortSignal): Promise<void> {
  view.say("Waiting for the camera", "Allow this page to use it.");
  const opening = openCamera();
  await Promise.race([opening, aborted(stop)]);
  if (stop.aborted) {
    // The browser's question may still be answered.
    opening.then((late) => late.getVideoTracks()[0].stop()).catch(() => {});
    return;
  }
  const stream = await opening;
  const [track] = stream.getVideoTracks();
  const exposure = new Exposure(track, video, () => boxOf(CENTRED, video));
  try {
    video.srcObject = stream;
    await Promise.race([video.play(), aborted(stop)]);
    view.showStage("camera");
    while (!stop.aborted) {
      view.clear();
      view.showOval(boxOf(CENTRED, video));
      view.say("Put your face in the oval", "Face a steady light.");
      await Promise.race([sleep(SETTLING_S), aborted(stop)]);
      if (stop.aborted) return;
      if (track.readyState === "ended") throw turnedOff();
      await exposure.lock();
      await monitor.reset();
      if (!stop.aborted) await new Spell(monitor, track, exposure).run(stop);
      await exposure.unlock();
    }
  } finally {
    await exposure.unlock();
    track.stop();
    video.srcObject = null;
    view.showStage("empty");
  }
}

function turnedOff(): Problem {
  return new Problem("The camera was turned off", "Connect it, and start again.");
}

function aborted(signal: AbortSignal): Promise<unknown> {
  if (signal.aborted) return Promise.resolve();
  return new Promise((resolve) => signal.addEventListener("abort", resolve, { once: true }));
}

/** A stretch of measuring in one light and one orientation of the phone. */
class Spell {
  private readonly over = new AbortController();
  private readonly aim = new Aim(boxOf(CENTRED, video));
  private readonly size = view.pictureSize();
  private failure: unknown = null;
  private firstS = NaN;
  private lastS = -Infinity;
  private hasRead = false;
  // Since the last tick.
  private frames = 0;
  private latenciesMs: number[] = [];
  private silentS = 0;

  constructor(
    private readonly monitor: Monitor,
    private readonly track: MediaStreamTrack,
    private readonly exposure: Exposure,
  ) {}

  async run(stop: AbortSignal): Promise<void> {
    const { signal } = this.over;
    const ticks = setInterval(() => this.tick(), 1000);
    stop.addEventListener("abort", () => this.end(), { signal });
    view.say("Keep still", `The first reading takes about ${FIRST_READING_S} seconds.`);
    const sink = (frame: Frame, timeS: number) => this.take(frame, timeS);
    readCamera(this.track, video, signal, sink).catch((error) => this.end(error));
    await aborted(signal);
    clearInterval(ticks);
    if (this.failure) throw this.failure;
  }

  private end(failure: unknown = null): void {
    if (!this.over.signal.aborted) this.failure = failure;
    this.over.abort();
  }

  private take(frame: Frame, timeS: number): void {
    if (view.pictureSize() !== this.size) return this.end();
    if (timeS <= this.lastS || this.monitor.pending >= MOST_PENDING) return;
    this.firstS ||= timeS;
    this.lastS = timeS;
    this.frames += 1;
    const sent = performance.now();
    this.monitor.push(frame, timeS, this.aim.next()).then(
      (reading) => {
        this.latenciesMs.push(performance.now() - sent);
        if (reading && !this.over.signal.aborted) this.read(reading);
      },
      (error) => this.end(error),
    );
  }

  private read(reading: Reading): void {
    this.hasRead = true;
    this.aim.follow(reading);
    this.aim.recall(reading);
    view.showProgress(null);
    view.showRate(reading);
    view.showWindow(reading);
    if (reading.valid) return view.say("Measuring", "Each reading covers the last 8 seconds.");
    view.refuse(adviceFor(reading.reason, true));
    if (this.exposure.outdated) this.end();
  }

  private tick(): void {
    if (this.track.readyState === "ended") return this.end(turnedOff());
    this.silentS = this.frames ? 0 : this.silentS + 1;
    if (this.silentS >= LONGEST_SILENCE_S) {
      view.clear();
      view.refuse({ cause: "The camera sends no pictures", remedy: "Close apps that use it." });
    } else if (this.latenciesMs.length) {
      if (!this.hasRead) view.showProgress((this.lastS - this.firstS) / FIRST_READING_S);
      const medianMs = this.latenciesMs.sort((a, b) => a - b)[this.latenciesMs.length >> 1];
      const pace = [`${this.frames} frames a second`, `${medianMs.toFixed(1)} ms a frame`];
      view.showFacts([this.size, ...pace, this.exposure.description]);
    }
    [this.frames, this.latenciesMs] = [0, []];
  }
}
