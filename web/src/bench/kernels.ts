// Sets up a kernel's call from its Python arguments, so that it can be checked or timed.

import type { Library } from "../module/library.js";
import { type Call, product, type Tensor } from "./data.js";

const SAMPLES: Record<string, number | undefined> = { uint8: 0, uint16: 1, float32: 2 };
const RATE_BINS = 141;
const BOX_BYTES = 32;

/** A call, with the memory and the handles that it holds. */
export class Bound {
  readonly run: () => void;
  private readonly undo: (() => void)[] = [];
  private readonly outputs: [pointer: number, length: number][] = [];

  constructor(readonly library: Library, call: Call) {
    const bind = KERNELS[call.kernel];
    if (!bind) throw new Error(`The page cannot call the kernel ${call.kernel}.`);
    this.run = bind(this, call.arguments, call.options);
  }

  get results(): Float32Array[] {
    return this.outputs.map((place) => new Float32Array(this.library.buffer, ...place).slice());
  }

  free(): void {
    for (const undo of this.undo.splice(0)) undo();
  }

  copy(values: ArrayBufferView): number {
    return this.own(this.library.copy(values));
  }

  floats(tensor: Tensor): number {
    return this.copy(new Float32Array(tensor.values));
  }

  scratch(length: number): number {
    return this.own(this.library.allocate(4 * length));
  }

  /** Filled with a value that no case expects, so that what is left unwritten fails. */
  output(length: number): number {
    const pointer = this.copy(new Float32Array(length).fill(-3e38));
    this.outputs.push([pointer, length]);
    return pointer;
  }

  handle(kind: string, ...numbers: number[]): number {
    const handle = this.library.create(`pyphrm_${kind}_create`, ...numbers);
    this.undo.push(() => this.library.c[`pyphrm_${kind}_destroy`](handle));
    return handle;
  }

  /** A `pyphrm_plane` for each of (T, H, W) or (T, H, W, C). */
  planes({ values, type, shape: [count, height, width, channels = 1] }: Tensor): number[] {
    const [data, bytes] = [this.copy(values), values.byteLength / count];
    const rest = [SAMPLES[type]!, height, width, channels, width * channels, channels, 1];
    return range(count).map((t) => this.copy(Int32Array.of(data + t * bytes, ...rest)));
  }

  boxes(boxes: Tensor | number[][] | null): number {
    if (!boxes) return 0;
    return this.copy(new Float64Array(Array.isArray(boxes) ? boxes.flat() : boxes.values));
  }

  /** Makes each of these calls of one C function. */
  calls(name: string, ...calls: number[][]): () => void {
    const kernel = this.library.c[`pyphrm_${name}`];
    return () => {
      for (const numbers of calls) {
        if (kernel(...numbers)) throw new Error(`${name} refused its arguments.`);
      }
    };
  }

  private own(pointer: number): number {
    this.undo.push(() => this.library.c.free(pointer));
    return pointer;
  }
}

function range(count: number): number[] {
  return Array.from({ length: count }, (_, i) => i);
}

/** Of signals that lie along the last axis: how many, and how long. */
function rowsOf({ shape }: Tensor): [number, number] {
  return [product(shape.slice(0, -1)), shape[shape.length - 1]];
}

type Binder = (b: Bound, args: any[], options: Record<string, any>) => () => void;

const KERNELS: Record<string, Binder | undefined> = {
  area_resize(b, [frames, [height, width]], options) {
    const [planes, boxes] = [b.planes(frames), b.boxes(options.boxes)];
    const each = height * width * frames.shape[3];
    const out = b.output(planes.length * each);
    const needed = b.library.c.pyphrm_area_resize_scratch(planes[0] ?? 0);
    const scratch = b.scratch(needed);
    const box = (t: number) => boxes && boxes + t * BOX_BYTES;
    const rest = (t: number) => [height, width, out + 4 * t * each, scratch, needed];
    return b.calls("area_resize", ...planes.map((plane, t) => [plane, box(t), ...rest(t)]));
  },

  frame_difference(b, [frames]) {
    const [count, size] = [frames.shape[0], product(frames.shape.slice(1))];
    const [from, out] = [b.copy(frames.values), b.output((count - 1) * size)];
    return b.calls("frame_difference", [from, SAMPLES[frames.type]!, count, size, out]);
  },

  riesz_flow(b, [frames], { regions, state }) {
    const [count, height, width] = frames.shape;
    const [flow, boxes] = [b.handle("flow", height, width), b.boxes(regions)];
    const boxCount = regions?.shape?.[0] ?? regions?.length ?? 0;
    const each = 2 * (regions ? boxCount : (height >> 3) * (width >> 3));
    // Unless it goes on from an earlier call, the first frame gives nothing.
    const silent = state ? 0 : 1;
    const out = b.output(Math.max(count - silent, 0) * each);
    const place = (t: number) => out + 4 * Math.max(t - silent, 0) * each;
    const calls = b.planes(frames).map((plane, t) => [flow, plane, boxes, boxCount, place(t)]);
    return b.calls("riesz_flow", ...calls);
  },

  desa(b, [x, fs]) {
    const [[rows, length], values] = [rowsOf(x), x.values];
    const from = b.copy(values);
    const [hz, amplitude] = [b.output(rows * length), b.output(rows * length)];
    const row = (at: number) => [
      ...[from + values.BYTES_PER_ELEMENT * at, length, fs],
      ...[hz + 4 * at, amplitude + 4 * at],
    ];
    const name = x.type === "float64" ? "desa_double" : "desa";
    return b.calls(name, ...range(rows).map((i) => row(i * length)));
  },

  morse_scalogram(b, [x, fs]) {
    const [rows, length] = rowsOf(x);
    const plan = b.handle("scalogram", length, fs);
    const out = b.output(rows * length * b.library.c.pyphrm_scalogram_scales(plan));
    return b.calls("morse_scalogram", [plan, b.floats(x), rows, out]);
  },

  fft_head(b, [ppg, fs], { floor = 0 }) {
    const [clips, length] = rowsOf(ppg);
    const outputs = [clips, clips, clips * RATE_BINS].map((size) => b.output(size));
    const head = b.handle("head", length, fs);
    return b.calls("fft_head", [head, b.floats(ppg), clips, floor, ...outputs]);
  },

  network_input(b, [crops]) {
    const out = b.output(product(crops.shape));
    return b.calls("network_input", [b.handle("input"), b.floats(crops), crops.shape[0], out]);
  },

  temporal_shift_block(b, [x, ...weights], { stride = 1 }) {
    const [[count, height, width, channels], filters] = [x.shape, weights[0].shape[3]];
    const arrays = weights.map((each) => b.floats(each));
    const block = b.handle("block", height, width, channels, filters, stride, ...arrays);
    const out = b.output(count * Math.ceil(height / stride) * Math.ceil(width / stride) * filters);
    return b.calls("temporal_shift_block", [block, b.floats(x), count, out]);
  },

  pulse_network(b, [x]) {
    const { c, model } = b.library;
    const out = b.output(c.pyphrm_model_members(model) * x.shape[0]);
    return b.calls("pulse_network", [b.handle("network", model), b.floats(x), x.shape[0], out]);
  },
};
