// Reads a video file's frames by playing it, which is the one way that every browser has.

import { type Frame, release, snapshot, watch } from "./frames.js";
import { Problem } from "./problem.js";

/** A longer run of skipped frames is played again, more slowly. */
const LONGEST_SKIP_S = 0.08;
const SLOWEST = 1 / 8;
const MOST_REPLAYS = 4;
const MOST_PENDING = 8;

export function unplayable(): Problem {
  return new Problem(
    "This browser cannot play that file",
    "Choose a video, such as an MP4 with H.264 or a WebM.",
  );
}

/** Resolves once the first picture is showing. */
export async function openFile(video: HTMLVideoElement, file: File): Promise<void> {
  const loaded = new Promise((resolve, reject) => {
    video.onloadeddata = resolve;
    video.onerror = () => reject(unplayable());
  });
  video.src = URL.createObjectURL(file);
  // An iPhone loads no picture until it plays.
  video.play().catch(() => {});
  await loaded;
  video.pause();
  if (!video.videoWidth) throw unplayable();
}

export function closeFile(video: HTMLVideoElement): void {
  URL.revokeObjectURL(video.src);
  video.onloadeddata = video.onerror = null;
  video.removeAttribute("src");
  video.load();
}

/** From start to end, or until `stop`. It waits for `take`, and while the page is hidden. */
export async function playFile(
  video: HTMLVideoElement,
  stop: AbortSignal,
  take: (frame: Frame, timeS: number) => Promise<void>,
): Promise<void> {
  const over = new AbortController();
  const { signal } = over;
  const pending = new Set<Promise<void>>();
  let lastS = -Infinity;
  const gaps = new Gaps();

  const pace = () => {
    if (signal.aborted || document.hidden || pending.size >= MOST_PENDING) video.pause();
    else if (video.paused && !video.ended) video.play().catch(() => {});
  };

  const replay = (untilS: number): boolean => {
    const fromS = Math.max(lastS, 0);
    if (!gaps.wasSkipped(fromS, untilS)) return false;
    video.playbackRate = Math.max(video.playbackRate / 2, SLOWEST);
    video.currentTime = fromS;
    pace();
    return true;
  };

  try {
    await new Promise<void>((resolve, reject) => {
      watch(video, signal, ({ mediaTime }) => {
        if (video.seeking) return;
        const frame = snapshot(video);
        // The element may have moved on since it called; a VideoFrame knows its own time.
        const timeS = "timestamp" in frame && frame.timestamp ? frame.timestamp / 1e6 : mediaTime;
        if (timeS > lastS && !replay(timeS)) {
          if (Math.floor(timeS) > lastS) video.playbackRate = Math.min(2 * video.playbackRate, 1);
          lastS = timeS;
          const taken = take(frame, timeS).catch(reject);
          pending.add(taken);
          taken.then(() => pending.delete(taken)).then(pace);
          pace();
        }
        release(frame);
      });
      const ended = () => replay(video.duration - LONGEST_SKIP_S) || resolve();
      video.addEventListener("ended", ended, { signal });
      video.addEventListener("error", () => reject(damaged(video)), { signal });
      stop.addEventListener("abort", () => resolve(), { signal });
      document.addEventListener("visibilitychange", pace, { signal });
      video.playbackRate = 1;
      video.currentTime = 0;
      video.play().catch(() => {});
    });
  } finally {
    over.abort();
    video.pause();
    await Promise.all(pending);
  }
}

/** Tells frames that a busy browser skipped from gaps in the file, which come again the same. */
class Gaps {
  private fromS = NaN;
  private endsS: number[] = [];
  private ownS: number[] = [];

  wasSkipped(fromS: number, untilS: number): boolean {
    // A file with few frames a second has such a gap after each.
    const usualS = this.ownS.length < 3 ? 0 : 1.1 * Math.min(...this.ownS.slice(-3));
    if (untilS - fromS <= Math.max(LONGEST_SKIP_S, usualS)) return false;
    if (fromS !== this.fromS) [this.fromS, this.endsS] = [fromS, []];
    const own = this.endsS.includes(untilS) || this.endsS.length >= MOST_REPLAYS;
    if (own) this.ownS.push(untilS - fromS);
    this.endsS.push(untilS);
    return !own;
  }
}

function damaged(video: HTMLVideoElement): Problem {
  const where = `It cannot be played past ${video.currentTime.toFixed(0)} s.`;
  return new Problem("The video is damaged", `${where} Copy or export it again.`);
}
