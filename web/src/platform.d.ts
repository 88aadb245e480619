// What browsers have, and the declarations of TypeScript 4.8 lack.

interface VideoFrame {
  readonly format: string | null;
  readonly timestamp: number;
  readonly displayWidth: number;
  readonly displayHeight: number;
  readonly visibleRect: DOMRectReadOnly | null;
  readonly colorSpace: VideoColorSpace;
  readonly rotation?: number;
  readonly flip?: boolean;
  allocationSize(): number;
  copyTo(destination: BufferSource): Promise<{ offset: number; stride: number }[]>;
  clone(): VideoFrame;
  close(): void;
}
declare const VideoFrame: {
  prototype: VideoFrame;
  new (source: HTMLVideoElement): VideoFrame;
};

declare class MediaStreamTrackProcessor {
  constructor(options: { track: MediaStreamTrack; maxBufferSize?: number });
  readonly readable: ReadableStream<VideoFrame>;
}

declare class OffscreenCanvas {
  constructor(width: number, height: number);
  getContext(kind: "2d", settings?: CanvasRenderingContext2DSettings): CanvasRenderingContext2D;
}

interface CanvasDrawImage {
  drawImage(image: VideoFrame, x: number, y: number, width: number, height: number): void;
}

declare class DecompressionStream extends TransformStream<Uint8Array, Uint8Array> {
  constructor(format: "gzip");
}

interface Navigator {
  readonly wakeLock?: { request(kind: "screen"): Promise<{ release(): Promise<void> }> };
}
