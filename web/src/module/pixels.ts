// From a browser's frame to the C library's.

import type { Library } from "./library.js";

export const LONGEST_SIDE = 8192;

/** The fields of `pyphrm_frame`, and the size in which boxes are given. */
export interface Pixels {
  format: number;
  width: number;
  height: number;
  planes: { pointer: number; stride: number }[];
  matrix?: number;
  fullRange?: boolean;
  quarterTurns?: number;
  /** Upright pixels for each one that is shown, across and down. Not 1 if they are not square. */
  scale?: [number, number];
}

export const RGB = 0;
const RGBA = 2;
const FORMATS: Record<string, number | undefined> = {
  RGBA,
  RGBX: RGBA,
  BGRA: 3,
  BGRX: 3,
  NV12: 4,
  I420: 6,
  I420A: 6,
};
const MATRICES: Record<string, number | undefined> = { bt709: 1, "bt2020-ncl": 2 };

/** One frame's room in the library's memory. */
export class FrameStore {
  private pointer = 0;
  private size = 0;
  private canvas: CanvasRenderingContext2D | null = null;

  constructor(private readonly library: Library) {}

  async take(frame: VideoFrame | ImageData): Promise<Pixels> {
    if (frame instanceof ImageData) return this.takeImage(frame);
    const format = FORMATS[frame.format ?? ""];
    if (format === undefined || frame.flip) return this.takeImage(this.draw(frame));

    const { width, height } = frame.visibleRect!;
    checkSize(width, height);
    const layout = await frame.copyTo(this.room(frame.allocationSize()));
    const clockwise = (frame.rotation ?? 0) / 90;
    const [across, down] = clockwise % 2 ? [height, width] : [width, height];
    return {
      format,
      width,
      height,
      planes: layout.map(({ offset, stride }) => ({ pointer: this.pointer + offset, stride })),
      matrix: MATRICES[frame.colorSpace.matrix ?? ""],
      fullRange: frame.colorSpace.fullRange ?? false,
      quarterTurns: (4 - clockwise) % 4,
      scale: [across / frame.displayWidth, down / frame.displayHeight],
    };
  }

  private takeImage({ data, width, height }: ImageData): Pixels {
    checkSize(width, height);
    if (data.BYTES_PER_ELEMENT !== 1) throw new TypeError("ImageData must have 8 bits a colour.");
    this.room(data.length).set(data);
    return { format: RGBA, width, height, planes: [{ pointer: this.pointer, stride: 4 * width }] };
  }

  /** The browser converts what the library does not read, such as 10-bit video. */
  private draw(frame: VideoFrame): ImageData {
    const { displayWidth: width, displayHeight: height } = frame;
    checkSize(width, height);
    if (this.canvas?.canvas.width !== width || this.canvas.canvas.height !== height) {
      const canvas = new OffscreenCanvas(width, height);
      this.canvas = canvas.getContext("2d", { willReadFrequently: true });
    }
    this.canvas.drawImage(frame, 0, 0, width, height);
    return this.canvas.getImageData(0, 0, width, height);
  }

  private room(size: number): Uint8Array {
    if (size > this.size) {
      const pointer = this.library.allocate(size);
      this.library.c.free(this.pointer);
      [this.pointer, this.size] = [pointer, size];
    }
    return new Uint8Array(this.library.buffer, this.pointer, size);
  }
}

function checkSize(width: number, height: number): void {
  if (Math.max(width, height) <= LONGEST_SIDE) return;
  throw new RangeError(
    `The frame is ${width}×${height}; scale it down to ${LONGEST_SIDE} pixels a side or fewer.`,
  );
}
