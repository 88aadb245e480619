// All that the measuring page shows.

import type { Box, Rate, Reading } from "../module/pyphrm.js";
import { element, write } from "../page.js";
import type { Advice } from "./problem.js";

export const video = element<HTMLVideoElement>("video");
const overlay = element<SVGSVGElement>("overlay");

/** The oval goes round the head, which is a little larger than the face's box. */
const OVAL_MARGIN = 1.14;
const SPEAKS_EVERY_MS = 10_000;
let spokenAt = -Infinity;

function set(id: string, attributes: Record<string, number | string>): void {
  for (const [name, value] of Object.entries(attributes)) {
    element(id).setAttribute(name, String(value));
  }
}

export function pictureSize(): string {
  return `${video.videoWidth}×${video.videoHeight}`;
}

export function showStage(source: "empty" | "camera" | "file"): void {
  element("stage").dataset.source = source;
  overlay.setAttribute("preserveAspectRatio", `xMidYMid ${source === "file" ? "meet" : "slice"}`);
  if (source === "empty") showFacts([]);
}

export function showOval({ x, y, width, height }: Box): void {
  overlay.setAttribute("viewBox", `0 0 ${video.videoWidth} ${video.videoHeight}`);
  const [rx, ry] = [(OVAL_MARGIN * width) / 2, (OVAL_MARGIN * height) / 2];
  const half = (across: number) => `a${rx} ${ry} 0 0 0 ${across} 0`;
  const oval = `M${x + width / 2 - rx} ${y + height / 2}${half(2 * rx)}${half(-2 * rx)}z`;
  set("oval", { d: oval });
  set("shade", { d: `M0 0H${video.videoWidth}V${video.videoHeight}H0z${oval}` });
}

/** Where a pointer is, as shares of the picture. */
export function placeOf({ clientX, clientY }: PointerEvent): { across: number; down: number } {
  const toPicture = overlay.getScreenCTM()!.inverse();
  const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(toPicture);
  return { across: x / video.videoWidth, down: y / video.videoHeight };
}

export function say(headline: string, detail: string): void {
  write("headline", headline);
  write("detail", detail);
  element("status").classList.remove("refused");
}

export function refuse({ cause, remedy }: Advice): void {
  say(cause, remedy);
  element("status").classList.add("refused");
}

export function showRate(rate: Rate | null): void {
  document.body.classList.toggle("valid", Boolean(rate?.valid));
  if (!rate?.valid) {
    for (const id of ["bpm", "probability"]) write(id, "–");
    write("spoken", "");
    spokenAt = -Infinity;
    return;
  }
  // No measurement is certain, so it is never rounded up to 100.
  const [bpm, percent] = [Math.round(rate.bpm), Math.min(Math.round(100 * rate.probability), 99)];
  write("bpm", String(bpm));
  write("probability", `${percent}%`);
  if (performance.now() - spokenAt < SPEAKS_EVERY_MS) return;
  spokenAt = performance.now();
  write("spoken", `${bpm} beats a minute, with a ${percent}% chance of being within 5.`);
}

/** A refused window's wave is left out: noise looks much like a pulse. */
export function showWindow(reading: Reading | null): void {
  set("wave", { d: reading?.valid ? wavePath(reading.wave) : "" });
  set("followed", { d: reading?.box ? cornersPath(reading.box) : "" });
}

function wavePath(wave: Float32Array): string {
  const known = wave.filter(Number.isFinite);
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const y = (i: number) => 95 - (90 * (wave[i] - low)) / (high - low || 1);
  const slope = (i: number) => (y(i + 1) - y(i - 1)) / 6 || 0;
  // A Catmull-Rom curve, as a fast beat has only five samples.
  const step = (i: number) =>
    Number.isNaN(y(i - 1))
      ? `M${i} ${y(i)}`
      : `C${i - 2 / 3} ${y(i - 1) + slope(i - 1)} ${i - 1 / 3} ${y(i) - slope(i)} ${i} ${y(i)}`;
  return Array.from(wave, (value, i) => (Number.isFinite(value) ? step(i) : "")).join("");
}

function cornersPath({ x, y, width, height }: Box): string {
  const corner = (across: number, down: number) => {
    const [h, v] = [across, down].map((far) => (far ? -width : width) / 8);
    return `M${x + across * width + h} ${y + down * height}h${-h}v${v}`;
  };
  return corner(0, 0) + corner(1, 0) + corner(0, 1) + corner(1, 1);
}

export function showProgress(share: number | null): void {
  const bar = element<HTMLProgressElement>("progress");
  bar.hidden = share === null;
  bar.value = share || 0;
}

export function showFacts(facts: string[]): void {
  write("facts", facts.join(" · "));
}

/** The sliders take the place of the result. */
export function showSliders(shown: boolean): void {
  element("sliders").hidden = !shown;
  element("result").hidden = shown;
}

export function clear(): void {
  showRate(null);
  showWindow(null);
  showProgress(null);
  showSliders(false);
}
