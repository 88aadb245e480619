// Runs the golden vectors.

import type { Library } from "../module/library.js";
import type { Case } from "./data.js";
import { Bound } from "./kernels.js";

export interface Check {
  kernel: string;
  cases: number;
  /** The labels of the cases that failed, each with what was wrong. */
  failures: string[];
}

export function checkKernel(library: Library, kernel: string, all: Case[]): Check {
  const cases = all.filter((each) => each.kernel === kernel);
  const failures = cases.flatMap((each) => {
    const fault = faultIn(library, each);
    return fault ? [`${each.label}: ${fault}`] : [];
  });
  return { kernel, cases: cases.length, failures };
}

function faultIn(library: Library, golden: Case): string | null {
  let bound: Bound | undefined;
  try {
    bound = new Bound(library, golden);
    bound.run();
    const { results } = bound;
    for (const [n, { values: right }] of golden.results.entries()) {
      const [got, tolerance] = [results[n], golden.tolerances[n]];
      if (got.length !== right.length) return `${got.length} values for ${right.length}`;
      const allowed = typeof tolerance === "number" ? [tolerance] : tolerance.values;
      const at = got.findIndex(
        (value, i) =>
          !Object.is(value, right[i]) &&
          !(Math.abs(value - right[i]) <= allowed[i % allowed.length]),
      );
      if (at >= 0) return `${got[at]} for ${right[at]}`;
    }
    return null;
  } catch (error) {
    return String(error);
  } finally {
    bound?.free();
  }
}
