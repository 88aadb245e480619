// Takes pictures off a video element.

export type Frame = VideoFrame | ImageData;
export type FrameSink = (frame: Frame, timeS: number) => void;

let canvas: CanvasRenderingContext2D | undefined;

/** The part of the picture that `crop` gives, or all of it, at a size. */
export function drawn(
  video: HTMLVideoElement,
  width: number,
  height: number,
  crop = { x: 0, y: 0, width: video.videoWidth, height: video.videoHeight },
): ImageData {
  canvas ??= document.createElement("canvas").getContext("2d", { willReadFrequently: true })!;
  if (canvas.canvas.width < width) canvas.canvas.width = width;
  if (canvas.canvas.height < height) canvas.canvas.height = height;
  canvas.drawImage(video, crop.x, crop.y, crop.width, crop.height, 0, 0, width, height);
  return canvas.getImageData(0, 0, width, height);
}

/** The picture that is showing. */
export function snapshot(video: HTMLVideoElement): Frame {
  // A VideoFrame that cannot tell its rotation may lie on its side. A drawn picture never does.
  const upright = typeof VideoFrame !== "undefined" && "rotation" in VideoFrame.prototype;
  return upright ? new VideoFrame(video) : drawn(video, video.videoWidth, video.videoHeight);
}

export function release(frame: Frame): void {
  if ("close" in frame) frame.close();
}

/** Calls `shown` for each picture that the element shows, until `stop`. */
export function watch(
  video: HTMLVideoElement,
  stop: AbortSignal,
  shown: (facts: VideoFrameMetadata) => void,
): void {
  const next = () =>
    video.requestVideoFrameCallback((_, facts) => {
      if (stop.aborted) return;
      next();
      shown(facts);
    });
  next();
}

export function sleep(seconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, 1000 * seconds));
}
