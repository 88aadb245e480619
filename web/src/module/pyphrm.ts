// Heart rate from face video, in a worker. pyphrm is not a medical device.

import type { Box, Ending, Options, Reading } from "./types.js";
import type { Answer, Question } from "./worker.js";

export type { Box, Ending, Options, Rate, Reading } from "./types.js";

/** Frames that may wait for the worker. More would only fill the memory. */
const MOST_PENDING = 64;

export class Monitor {
  private readonly waiting: { resolve(value: unknown): void; reject(error: Error): void }[] = [];
  private ended: Error | null = null;

  /** Loads the engine and its model from this module's folder. Nothing is requested afterwards. */
  static async create({ recording = false }: Options = {}): Promise<Monitor> {
    const worker = new Worker(new URL("worker.js", import.meta.url), { type: "module" });
    const monitor = new Monitor(worker);
    try {
      await monitor.ask({ kind: "load", recording });
    } catch (error) {
      monitor.close();
      throw error;
    }
    return monitor;
  }

  private constructor(private readonly worker: Worker) {
    worker.onmessage = ({ data }: MessageEvent<Answer>) => {
      const asker = this.waiting.shift();
      if ("error" in data) asker?.reject(new (ERRORS[data.name] ?? Error)(data.error));
      else asker?.resolve(data.value);
    };
    worker.onmessageerror = worker.onerror = () =>
      this.end("pyphrm's worker stopped. Host the module's whole folder on the page's own site.");
  }

  /** Calls that have no answer yet. With a live camera, skip frames while this is high. */
  get pending(): number {
    return this.waiting.length;
  }

  /**
   * Takes a frame, and gives a reading once a second after the first 8 s or so; otherwise null.
   *
   * @param frame Stays yours: close a `VideoFrame` as soon as this returns.
   * @param timeS When it was captured, in seconds. Times must rise.
   * @param box Your detector's latest box, or null with no face in view. It may be old and may
   *   jitter: the monitor follows the face itself.
   */
  async push(
    frame: VideoFrame | ImageData,
    timeS: number,
    box: Box | null,
  ): Promise<Reading | null> {
    if (this.ended) throw this.ended;
    if (this.pending >= MOST_PENDING) {
      throw new RangeError(`${MOST_PENDING} frames are waiting. Await push, or skip frames.`);
    }
    if (!Number.isFinite(timeS)) {
      throw new TypeError(`timeS is ${timeS}; give the frame's capture time in seconds.`);
    }
    const rest = { kind: "push", timeS, box: box === null ? null : plain(box) } as const;
    if (frame instanceof ImageData) return this.ask({ ...rest, frame });
    if (typeof VideoFrame === "undefined" || !(frame instanceof VideoFrame)) {
      throw new TypeError(`The frame is ${frame}; give a VideoFrame or an ImageData.`);
    }
    if (!frame.visibleRect) throw new TypeError("The VideoFrame is closed; close it after push.");
    const clone = frame.clone();
    return this.ask({ ...rest, frame: clone }, [clone as unknown as Transferable]);
  }

  /** Ends the frames. The next one starts afresh. */
  finish(): Promise<Ending> {
    return this.ask({ kind: "finish" });
  }

  /** Forgets all frames. Call it when the person changes. */
  reset(): Promise<void> {
    return this.ask({ kind: "reset" });
  }

  /** Stops the worker and frees its memory. Calls that are waiting are rejected. */
  close(): void {
    this.end("The monitor is closed. Create another.");
  }

  private ask<T>(question: Question, transfer: Transferable[] = []): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.ended) throw this.ended;
      this.worker.postMessage(question, transfer);
      this.waiting.push({ resolve, reject });
    });
  }

  private end(why: string): void {
    this.ended ??= new Error(why);
    this.worker.terminate();
    for (const asker of this.waiting.splice(0)) asker.reject(this.ended);
  }
}

const ERRORS: Record<string, ErrorConstructor | undefined> = { RangeError, TypeError };

/** A detector's own object may hold more, or keep its numbers behind getters. */
function plain(box: Box): Box {
  const { x, y, width, height } = box ?? {};
  const numbers = [x, y, width, height];
  if (numbers.every((n) => Number.isFinite(n) && Math.abs(n) < 1e8) && width >= 1 && height >= 1) {
    return { x, y, width, height };
  }
  throw new TypeError(
    `The box has x ${x}, y ${y}, width ${width} and height ${height}. ` +
      "Give {x, y, width, height} in pixels, or null with no face in view.",
  );
}
