// Measures the video file that is open, from its start.

import type { Box, Monitor, Reading } from "../module/pyphrm.js";
import { Aim } from "./aim.js";
import { playFile } from "./playback.js";
import { adviceFor } from "./problem.js";
import * as view from "./view.js";

const { video } = view;

export async function measureFile(monitor: Monitor, face: Box, stop: AbortSignal): Promise<void> {
  const aim = new Aim(face);
  const tally = { windows: 0, valid: 0, best: null as Reading | null };
  const read = (reading: Reading | null) => {
    if (!reading) return;
    aim.follow(reading);
    view.showWindow(reading);
    tally.windows += 1;
    if (reading.valid) tally.valid += 1;
    if ((reading.probability ?? 0) > (tally.best?.probability ?? 0)) tally.best = reading;
  };

  await monitor.reset();
  view.say("Reading the video", "It plays once, and stays on this device.");
  await playFile(video, stop, async (frame, timeS) => {
    read(await monitor.push(frame, timeS, aim.next()));
    view.showProgress(timeS / video.duration);
  });
  if (stop.aborted) return;

  const { last, recording } = await monitor.finish();
  const rate = recording!;
  read(last);
  view.clear();
  view.showRate(rate);
  if (!rate.valid) return view.refuse(adviceFor(rate.reason, false));
  if (tally.best) view.showWindow({ ...tally.best, box: null });
  view.say(
    "The whole video",
    `${tally.valid} of ${tally.windows} stretches of 8 s gave a reading. The wave is the clearest.`,
  );
}
