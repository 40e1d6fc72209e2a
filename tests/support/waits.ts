// Takes from Deno's device what it does without promising it.

/** Wraps a method, until the result is disposed of. */
export function wrap(owner, name, wrapper) {
  const [original, wasOwn] = [owner[name], Object.hasOwn(owner, name)];
  owner[name] = function (...args) {
    return wrapper.call(this, original.bind(this), ...args);
  };
  return { [Symbol.dispose]: () => wasOwn ? owner[name] = original : delete owner[name] };
}

/** Makes a wait return at once, and start later. */
export function deferWait(owner, name) {
  return wrap(owner, name, (wait, ...args) => new Promise((resolve) => setTimeout(resolve)).then(() => wait(...args)));
}

/** Makes all ranges of a buffer views of one memory, as a driver's are. */
export function shareRanges() {
  const memories = new WeakMap();
  return wrap(GPUBuffer.prototype, "getMappedRange", function (get, offset = 0, size = this.size - offset) {
    if (!memories.has(this)) memories.set(this, new Uint8Array(this.size));
    memories.get(this).set(new Uint8Array(get(offset, size)), offset);
    return Deno.UnsafePointerView.getArrayBuffer(Deno.UnsafePointer.of(memories.get(this)), size, offset);
  });
}

/** Refuses a range while another of the buffer is in use, as WebGPU does for those that overlap. */
export function refuseSecondRanges() {
  const ranges = new WeakMap();
  return wrap(GPUBuffer.prototype, "getMappedRange", function (get, ...args) {
    if (ranges.get(this)?.byteLength) throw new DOMException("The ranges overlap", "OperationError");
    return ranges.set(this, get(...args)).get(this);
  });
}

/** Makes a device pass for another implementation's, such as Dawn's with its globals installed. */
export function disguise(device) {
  const members = Object.getOwnPropertyDescriptors(GPUQueue.prototype);
  delete members[Symbol.for("Deno.privateCustomInspect")];
  Object.setPrototypeOf(device.queue, Object.create(Object.prototype, members));
}
