// Gives the module raw frames from /frames.bin, and returns all that it answers.
async ({ count, width, height, format, init, fps, box }) => {
  const { Monitor } = await import("/module/pyphrm.js");
  const monitor = await Monitor.create({ recording: true });
  const bytes = await (await fetch("/frames.bin")).arrayBuffer();
  const size = bytes.byteLength / count;
  const readings = [];
  for (let t = 0; t < count; t++) {
    const data = new Uint8ClampedArray(bytes.slice(t * size, (t + 1) * size));
    const facts = { format, codedWidth: width, codedHeight: height, timestamp: 0, ...init };
    const frame = format ? new VideoFrame(data, facts) : new ImageData(data, width, height);
    const answer = monitor.push(frame, t / fps, box);
    frame.close?.();
    readings.push(await answer);
  }
  const { last, recording } = await monitor.finish();
  const windows = [...readings, last].filter(Boolean).map((it) => ({ ...it, wave: [...it.wave] }));
  return { windows, recording };
}
