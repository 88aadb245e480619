// The benchmarking page. `?seconds=` sets the time spent on each row.

import { awake, element, setAction, write } from "../page.js";
import type { Check } from "./golden.js";
import type { Row } from "./timing.js";
import type { Report } from "./worker.js";

/** Of `pyphrm bench --json`. */
const FORMAT_VERSION = 1;
/** How much slower than a server's core docs/performance.md lets a phone's be. */
const PHONE_FACTOR = 5;

const asked = Number(new URLSearchParams(location.search).get("seconds"));
const seconds = asked > 0 ? Math.min(asked, 60) : 1;
const progress = element<HTMLProgressElement>("progress");
const worker = new Worker(new URL("worker.js", import.meta.url), { type: "module" });

let machine = {};
let checks: Check[] = [];
let rows: Row[] = [];
let wasHidden = false;
let finished = () => {};

function say(headline: string, detail: string, wrong = false): void {
  write("headline", headline);
  write("detail", detail);
  element("status").classList.toggle("refused", wrong);
}

function addLine(section: string, name: string, ...cells: [text: string, style?: string][]): void {
  const line = element(section).querySelector("tbody")!.insertRow();
  line.append(Object.assign(document.createElement("th"), { scope: "row", textContent: name }));
  for (const [textContent, className = ""] of cells) {
    Object.assign(line.insertCell(), { textContent, className });
  }
  element(section).hidden = false;
  progress.value += 1;
}

function figure(ms: number): string {
  return ms >= 100 ? ms.toFixed(0) : ms.toPrecision(3);
}

function addCheck(check: Check): void {
  checks.push(check);
  const { kernel, cases, failures } = check;
  const passed = `${cases - failures.length} of ${cases}`;
  addLine("checks", kernel, [passed], failures.length ? ["wrong", "bad"] : ["right", "good"]);
}

function withinAllowance(row: Row): boolean {
  return row.median_ms <= PHONE_FACTOR * row.budget_ms;
}

function addRow(row: Row): void {
  rows.push(row);
  const within = row.within_budget ? "budget" : withinAllowance(row) ? "allowance" : "neither";
  const style = { budget: "good", allowance: "", neither: "bad" }[within];
  const [median, p95] = [figure(row.median_ms), figure(row.p95_ms)];
  addLine("rows", row.name, [median], [p95, "roomy"], [String(row.budget_ms)], [within, style]);
}

function conclude(): void {
  const failures = checks.flatMap((check) => check.failures.map((it) => `${check.kernel}, ${it}`));
  const cases = checks.reduce((sum, check) => sum + check.cases, 0);
  if (failures.length) {
    const headline = `${failures.length} of ${cases} golden vectors fail on this device`;
    say(headline, `Do not trust its readings. The first is ${failures[0]}.`, true);
  } else if (wasHidden) {
    say("Run it again", "The page was hidden for a while, which spoils the times.", true);
  } else {
    say(
      `8 s of video take ${figure(rows[0].median_ms)} ms on this device`,
      `All ${cases} golden vectors pass. ${rows.filter(withinAllowance).length} of ` +
        `${rows.length} times are within a phone's allowance.`,
    );
  }
  setAction("save", "Save as JSON", save);
}

async function run(): Promise<void> {
  [checks, rows, wasHidden, progress.value, progress.hidden] = [[], [], false, 0, false];
  for (const body of document.querySelectorAll("tbody")) body.replaceChildren();
  say("Running", "Keep this page in front.");
  setAction("run", "Run", null);
  setAction("save", "Save as JSON", null);
  worker.postMessage(seconds);
  await awake(() => new Promise<void>((resolve) => (finished = resolve)));
  progress.hidden = true;
  setAction("run", "Run again", run);
}

function save(): void {
  const results = { format_version: FORMAT_VERSION, machine, rows, checks };
  const file = new Blob([JSON.stringify(results, null, 1)], { type: "application/json" });
  const href = URL.createObjectURL(file);
  Object.assign(document.createElement("a"), { href, download: "pyphrm-bench.json" }).click();
}

function receive(report: Report): void {
  switch (report.kind) {
    case "loaded": {
      const { isa, version, steps } = report;
      machine = { cpu: navigator.userAgent, isa, threads: 1, versions: { pyphrm: version } };
      progress.max = steps;
      say("Ready", "It takes about half a minute. Turn off any battery saver first.");
      return setAction("run", "Run", run);
    }
    case "check":
      return addCheck(report.check);
    case "row":
      return addRow(report.row);
    case "done":
      conclude();
      return finished();
    case "failed":
      say("The benchmark cannot run", report.message, true);
      return finished();
  }
}

write("factor", String(PHONE_FACTOR));
say("Loading", "The test data is about 12 MB.");
document.addEventListener("visibilitychange", () => (wasHidden ||= document.hidden));
worker.onmessage = ({ data }) => receive(data);
worker.onerror = () => receive({ kind: "failed", message: "Its worker stopped, or did not load." });
