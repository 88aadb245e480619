// Opens the front camera, and hands over its frames with their capture times.

import { type FrameSink, release, snapshot, watch } from "./frames.js";
import { Problem } from "./problem.js";

const FAILURES: Record<string, [string, string] | undefined> = {
  NotAllowedError: [
    "The camera was refused",
    "Allow it in this site's settings, beside the address, and try again. Or open a video.",
  ],
  NotFoundError: ["No camera was found", "Connect one and try again, or open a video."],
  NotReadableError: ["The camera is busy", "Close the other app that uses it, and try again."],
};

export async function openCamera(): Promise<MediaStream> {
  if (!navigator.mediaDevices?.getUserMedia) {
    throw isSecureContext
      ? new Problem("This browser has no camera access", "Use another browser, or open a video.")
      : new Problem("The camera needs HTTPS", "Use an https address, or open a video.");
  }
  try {
    return await navigator.mediaDevices.getUserMedia({
      video: { facingMode: "user", width: 640, height: 480, frameRate: 30 },
    });
  } catch (error) {
    const { name, message } = error as DOMException;
    const known = FAILURES[name];
    if (known) throw new Problem(...known);
    throw new Problem("The camera did not start", `Try again, or open a video. (${message})`);
  }
}

/** Until `stop`. A frame is released once `sink` returns. */
export async function readCamera(
  track: MediaStreamTrack,
  video: HTMLVideoElement,
  stop: AbortSignal,
  sink: FrameSink,
): Promise<void> {
  if (typeof MediaStreamTrackProcessor === "undefined") {
    return watch(video, stop, ({ captureTime, presentationTime }) => {
      const frame = snapshot(video);
      sink(frame, (captureTime ?? presentationTime) / 1000);
      release(frame);
    });
  }
  if (track.readyState === "ended") return;
  // This way gives every frame, however seldom the page is painted.
  const reader = new MediaStreamTrackProcessor({ track, maxBufferSize: 8 }).readable.getReader();
  for (let next = await reader.read(); !next.done; next = await reader.read()) {
    if (!stop.aborted) sink(next.value, next.value.timestamp / 1e6);
    release(next.value);
    if (stop.aborted) return reader.cancel();
  }
}
