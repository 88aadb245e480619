/** A row of `pyphrm bench --json`, less the peers, which a browser does not have. */
export interface Row {
  name: string;
  median_ms: number;
  p95_ms: number;
  budget_ms: number;
  within_budget: boolean;
}

/** Browsers round their clock to as much as a millisecond, so quicker calls are repeated. */
const SHORTEST_TIMING_MS = 25;
const LEAST_TIMINGS = 5;

export function time(name: string, budget_ms: number, seconds: number, run: () => void): Row {
  const timed = (repeats: number) => {
    const start = performance.now();
    for (let i = 0; i < repeats; i++) run();
    return performance.now() - start;
  };
  // A browser optimises WebAssembly only once it has run for a while.
  for (const end = performance.now() + 250 * seconds; performance.now() < end; ) run();
  let repeats = 1;
  while (timed(repeats) < SHORTEST_TIMING_MS) repeats *= 2;

  const timings = [];
  const end = performance.now() + 1000 * seconds;
  while (timings.length < LEAST_TIMINGS || performance.now() < end) {
    timings.push(timed(repeats) / repeats);
  }
  timings.sort((a, b) => a - b);
  const median_ms = timings[timings.length >> 1];
  const p95_ms = timings[Math.ceil(0.95 * timings.length) - 1];
  return { name, median_ms, p95_ms, budget_ms, within_budget: median_ms <= budget_ms };
}
