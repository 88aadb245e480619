// pyphrm's C library in WebAssembly: its functions, its memory and its model.

/** The functions of csrc/include/pyphrm.h. A pointer is an offset into the memory. */
type Functions = Record<string, (...numbers: number[]) => number>;

// A module of one function that holds one SIMD instruction, `i8x16.splat`.
const SIMD_PROBE = Uint8Array.of(
  ...[0, 97, 115, 109, 1, 0, 0, 0, 1, 5, 1, 96, 0, 1, 123, 3, 2, 1, 0],
  ...[10, 8, 1, 6, 0, 65, 0, 253, 15, 11],
);

export async function download(url: URL): Promise<Response> {
  const response = await fetch(url.href).catch(() => null);
  if (response?.ok) return response;
  const cause = response ? `status ${response.status}` : "no connection";
  throw new Error(`Cannot load ${url} (${cause}). Check the connection, and that it is hosted.`);
}

export class Library {
  readonly c: Functions;
  /** The handle of the shipped face model. */
  model = 0;
  private readonly memory: WebAssembly.Memory;

  /** From the files beside this one. */
  static async load(): Promise<Library> {
    if (typeof WebAssembly === "undefined" || !WebAssembly.validate(SIMD_PROBE)) {
      throw new Error(
        "This browser has no WebAssembly SIMD. " +
          "Use Chrome 91, Firefox 114, Safari 16.4 or a later version.",
      );
    }
    const [code, weights] = await Promise.all(
      ["pyphrm.wasm", "face.bin"].map(async (name) =>
        (await download(new URL(name, import.meta.url))).arrayBuffer(),
      ),
    );
    let damaged = "pyphrm.wasm";
    try {
      const module = await WebAssembly.compile(code);
      const library = new Library(await WebAssembly.instantiate(module, importsOf(module)));
      damaged = "face.bin";
      const bytes = library.copy(new Uint8Array(weights));
      library.model = library.create("pyphrm_model_create", bytes, weights.byteLength);
      library.c.free(bytes);
      return library;
    } catch (error) {
      throw new Error(`Cannot use ${damaged}: host the folder just as it was built. (${error})`);
    }
  }

  private constructor(instance: WebAssembly.Instance) {
    this.c = instance.exports as Functions;
    this.memory = instance.exports.memory as WebAssembly.Memory;
    this.c._initialize();
  }

  /** Any allocation may replace it, so keep no view of it. */
  get buffer(): ArrayBuffer {
    return this.memory.buffer;
  }

  allocate(bytes: number): number {
    const pointer = this.c.malloc(Math.max(bytes, 1));
    if (!pointer) throw new RangeError(`No memory for ${bytes} bytes. Use smaller frames.`);
    return pointer;
  }

  /** Allocates a copy. */
  copy(values: ArrayBufferView): number {
    const pointer = this.allocate(values.byteLength);
    const bytes = new Uint8Array(values.buffer, values.byteOffset, values.byteLength);
    new Uint8Array(this.buffer).set(bytes, pointer);
    return pointer;
  }

  /** Calls a function that returns a status. */
  call(name: string, ...numbers: number[]): void {
    const status = this.c[name](...numbers);
    if (status) throw new Error(`${name}: ${this.text(this.c.pyphrm_status_text(status))}.`);
  }

  /** Calls a function whose last argument receives a handle. */
  create(name: string, ...numbers: number[]): number {
    const place = this.allocate(4);
    try {
      this.call(name, ...numbers, place);
      return new Uint32Array(this.buffer, place, 1)[0];
    } finally {
      this.c.free(place);
    }
  }

  text(pointer: number): string {
    const bytes = new Uint8Array(this.buffer, pointer);
    return new TextDecoder().decode(bytes.subarray(0, bytes.indexOf(0)));
  }
}

/** The library needs nothing of a system: it calls out only to say that it grew, or to give up. */
function importsOf(module: WebAssembly.Module): WebAssembly.Imports {
  const imports: WebAssembly.Imports = {};
  for (const { module: space, name } of WebAssembly.Module.imports(module)) {
    (imports[space] ??= {})[name] = () => {
      if (name !== "emscripten_notify_memory_growth") throw new Error(`pyphrm stopped in ${name}.`);
    };
  }
  return imports;
}
