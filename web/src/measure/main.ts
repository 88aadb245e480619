// The measuring page: what its two buttons do in each state.

import { Monitor } from "../module/pyphrm.js";
import { awake, element, setAction } from "../page.js";
import { boxOf, CENTRED, type Oval } from "./aim.js";
import { measureLive } from "./live.js";
import { closeFile, openFile } from "./playback.js";
import { Problem } from "./problem.js";
import { measureFile } from "./recorded.js";
import * as view from "./view.js";

const { video } = view;
const chooser = element<HTMLInputElement>("file");
const SLIDERS = ["across", "down", "size"] as const;
const SHORTEST_S = 8;

// Both are made at once, so that nothing is requested later.
let live: Monitor;
let recorded: Monitor;

function offerSources(): void {
  setAction("primary", "Start the camera", useCamera);
  setAction("secondary", "Open a video", () => chooser.click());
}

function fail(error: unknown): void {
  view.clear();
  const remedy = error instanceof Error ? error.message : String(error);
  view.refuse(error instanceof Problem ? error : { cause: "pyphrm cannot run", remedy });
}

/** Runs a measurement that the first button stops. True if it was stopped. */
async function stoppable(work: (stop: AbortController) => Promise<void>): Promise<boolean> {
  const stop = new AbortController();
  view.clear();
  setAction("primary", "Stop", () => stop.abort());
  setAction("secondary", "Open a video", null);
  try {
    await awake(() => work(stop));
    return stop.signal.aborted;
  } catch (error) {
    fail(error);
    return false;
  } finally {
    stop.abort();
  }
}

async function useCamera(): Promise<void> {
  const stopped = await stoppable((stop) => {
    const leave = () => document.hidden && stop.abort();
    document.addEventListener("visibilitychange", leave, { signal: stop.signal });
    return measureLive(live, stop.signal);
  });
  if (stopped) {
    const kept = document.body.classList.contains("valid");
    view.showProgress(null);
    view.say("The camera is off", kept ? "This was the last reading." : "Nothing was kept.");
  }
  offerSources();
}

async function useFile(file: File): Promise<void> {
  try {
    await openFile(video, file);
    if (video.duration < SHORTEST_S) {
      const length = `The video is ${video.duration.toFixed(1)} s long`;
      throw new Problem(length, `A heart rate needs at least ${SHORTEST_S} s.`);
    }
  } catch (error) {
    leaveFile();
    return fail(error);
  }
  view.showStage("file");
  view.showFacts([file.name, view.pictureSize()]);
  moveOval(CENTRED);
  aim();
  element("primary").focus();
}

function leaveFile(): void {
  closeFile(video);
  view.showStage("empty");
  welcome();
}

function aim(): void {
  video.currentTime = 0;
  view.clear();
  view.showSliders(true);
  view.say("Put the oval round the face", "Tap the face, or use the sliders.");
  setAction("primary", "Measure", async () => {
    const face = boxOf(oval(), video);
    if (await stoppable((stop) => measureFile(recorded, face, stop.signal))) return aim();
    setAction("primary", "Measure again", video.error ? null : aim);
    setAction("secondary", "Close the video", leaveFile);
  });
  setAction("secondary", "Close the video", leaveFile);
}

function oval(): Oval {
  const [across, down, size] = SLIDERS.map((id) => element<HTMLInputElement>(id).valueAsNumber);
  return { across: across / 100, down: down / 100, size: size / 100 };
}

function moveOval(to: Partial<Oval>): void {
  for (const id of SLIDERS) {
    if (id in to) element<HTMLInputElement>(id).valueAsNumber = 100 * to[id]!;
  }
  view.showOval(boxOf(oval(), video));
}

function welcome(): void {
  view.clear();
  view.say("Ready", "A reading takes about 12 seconds.");
  offerSources();
}

element("sliders").oninput = () => moveOval({});
element("stage").onpointerdown = element("stage").onpointermove = (event) => {
  if (event.buttons && !element("sliders").hidden) moveOval(view.placeOf(event));
};
chooser.onchange = () => {
  const file = chooser.files?.[0];
  if (file) useFile(file);
  chooser.value = "";
};

try {
  if (!("requestVideoFrameCallback" in video)) {
    throw new Problem("This browser is too old", "It needs Chrome 91, Firefox 132 or Safari 16.4.");
  }
  // One after the other, so that the second comes from the browser's cache.
  live = await Monitor.create();
  recorded = await Monitor.create({ recording: true });
  welcome();
} catch (error) {
  fail(error);
}
