// Runs the benchmark away from the page's own thread, and reports each step.

import { Library } from "../module/library.js";
import { bindClip } from "./clip.js";
import { loadData } from "./data.js";
import { type Check, checkKernel } from "./golden.js";
import { Bound } from "./kernels.js";
import { type Row, time } from "./timing.js";

export type Report =
  | { kind: "loaded"; steps: number; isa: string; version: string }
  | { kind: "check"; check: Check }
  | { kind: "row"; row: Row }
  | { kind: "done" }
  | { kind: "failed"; message: string };

const report = (message: Report) => self.postMessage(message);
const fail = (error: Error) => report({ kind: "failed", message: error.message });

async function load(): Promise<void> {
  const [library, { cases, workloads, clip }] = await Promise.all([Library.load(), loadData()]);
  const kernels = new Set(cases.map(({ kernel }) => kernel));
  let readClip: (() => void) | undefined;

  const run = (seconds: number) => {
    for (const kernel of kernels) {
      report({ kind: "check", check: checkKernel(library, kernel, cases) });
    }
    readClip ??= bindClip(library, clip);
    report({ kind: "row", row: time(clip.name, clip.budget_ms, seconds, readClip) });
    for (const workload of workloads) {
      const bound = new Bound(library, workload);
      report({ kind: "row", row: time(workload.name, workload.budget_ms, seconds, bound.run) });
      bound.free();
    }
    report({ kind: "done" });
  };
  self.onmessage = ({ data }: MessageEvent<number>) => Promise.resolve(data).then(run).catch(fail);

  const [isa, version] = [library.c.pyphrm_isa(), library.c.pyphrm_version()].map((pointer) =>
    library.text(pointer),
  );
  report({ kind: "loaded", steps: kernels.size + 1 + workloads.length, isa, version });
}

load().catch(fail);
