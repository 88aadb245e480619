// Reads the golden vectors and the workloads that web/bench_data.py writes.

import { download } from "../module/library.js";
import type { Box } from "../module/types.js";

export const TYPES = {
  uint8: Uint8Array,
  uint16: Uint16Array,
  float32: Float32Array,
  float64: Float64Array,
};
export type Values = Uint8Array | Uint16Array | Float32Array | Float64Array;

/** Either it lies at `offset` in the data, or it is noise between two levels. */
interface Stored {
  type: keyof typeof TYPES;
  shape: number[];
  offset?: number;
  noise?: [number, number];
}

export class Tensor {
  readonly type: keyof typeof TYPES;
  readonly shape: number[];

  constructor(private readonly stored: Stored, private readonly data: ArrayBuffer) {
    ({ type: this.type, shape: this.shape } = stored);
  }

  get values(): Values {
    const { offset, noise } = this.stored;
    if (!noise) return new TYPES[this.type](this.data, offset, product(this.shape));
    const values = new TYPES[this.type](product(this.shape));
    const [low, high] = noise;
    for (let i = 0; i < values.length; i++) values[i] = low + Math.random() * (high - low);
    return values;
  }
}

export function product(numbers: number[]): number {
  return numbers.reduce((a, b) => a * b, 1);
}

/** As the kernel is called in Python. */
export interface Call {
  kernel: string;
  arguments: any[];
  options: Record<string, any>;
}

export interface Case extends Call {
  label: string;
  results: Tensor[];
  tolerances: (Tensor | number)[];
}

/** One beat of a simulated face, to be repeated: the patch that changes, and where it goes. */
export interface Clip {
  name: string;
  budget_ms: number;
  bpm: number;
  fps: number;
  seconds: number;
  width: number;
  height: number;
  box: Box;
  patch: Tensor;
  left: number;
  top: number;
}

export interface Data {
  cases: Case[];
  workloads: (Call & { name: string; budget_ms: number })[];
  clip: Clip;
}

export async function loadData(): Promise<Data> {
  const [index, packed] = await Promise.all(
    ["data.json", "data.bin"].map((name) => download(new URL(name, import.meta.url))),
  );
  const unpacked = new Response(packed.body!.pipeThrough(new DecompressionStream("gzip")));
  const data = await unpacked.arrayBuffer();
  return JSON.parse(await index.text(), (_, value) =>
    value?.shape ? new Tensor(value, data) : value,
  );
}
