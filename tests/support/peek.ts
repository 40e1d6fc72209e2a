/** The pixels of a texture with four bytes in each, read without a world. */
export async function peek(device, texture) {
  const { width, height } = texture;
  const bytesPerRow = Math.ceil(width / 64) * 256;
  const buffer = device.createBuffer({
    size: bytesPerRow * height,
    usage: GPUBufferUsage.MAP_READ | GPUBufferUsage.COPY_DST,
  });
  const encoder = device.createCommandEncoder();
  encoder.copyTextureToBuffer({ texture }, { buffer, bytesPerRow }, [width, height]);
  device.queue.submit([encoder.finish()]);
  await buffer.mapAsync(GPUMapMode.READ);
  const rows = new Uint8Array(buffer.getMappedRange());
  const data = new Uint8Array(width * height * 4).map((_, i) =>
    rows[Math.floor(i / 4 / width) * bytesPerRow + i % (width * 4)]
  );
  buffer.destroy();
  return { width, height, channels: 4, data, aspect: "color" };
}
