// Answers the questions of pyphrm.ts, one at a time and in order.

import { Engine } from "./engine.js";
import { Library } from "./library.js";
import { FrameStore } from "./pixels.js";
import type { Box } from "./types.js";

export type Question =
  | { kind: "load"; recording: boolean }
  | { kind: "push"; frame: VideoFrame | ImageData; timeS: number; box: Box | null }
  | { kind: "finish" | "reset" };
export type Answer = { value: unknown } | { error: string; name: string };

let engine: Engine;
let store: FrameStore;

async function answer(question: Question): Promise<unknown> {
  switch (question.kind) {
    case "load": {
      const library = await Library.load();
      [engine, store] = [new Engine(library, question.recording), new FrameStore(library)];
      return null;
    }
    case "push": {
      const { frame, timeS, box } = question;
      const pixels = await store.take(frame).finally(() => "close" in frame && frame.close());
      return engine.push(pixels, timeS, box);
    }
    case "finish":
      return engine.finish();
    case "reset":
      return engine.reset();
  }
}

let turn = Promise.resolve();
self.onmessage = ({ data }: MessageEvent<Question>) => {
  turn = turn
    .then(() => answer(data))
    .then(
      (value) => self.postMessage({ value }),
      (error: Error) => self.postMessage({ error: error.message, name: error.name }),
    );
};
