// WebGPU's flags. Not every runtime has them as globals.

/** A texture can be copied from. */
export const COPY_SRC = 0x01;

/** A texture can be copied into. */
export const COPY_DST = 0x02;

/** A texture can be sampled. */
export const TEXTURE_BINDING = 0x04;

/** A texture can be bound as a storage texture. */
export const STORAGE_BINDING = 0x08;

/** A texture can be drawn into. */
export const RENDER_ATTACHMENT = 0x10;

/** The usages of buffers. */
export const BUFFER_USAGE = {
  MAP_READ: 0x01,
  COPY_SRC: 0x04,
  COPY_DST: 0x08,
  UNIFORM: 0x40,
  STORAGE: 0x80,
  QUERY_RESOLVE: 0x200,
} as const;

/** A binding is visible to fragment shaders. */
export const FRAGMENT_STAGE = 0x2;

/** `GPUShaderStage.VERTEX`. */
export const VERTEX_STAGE = 0x1;

/** A texture lives only within a pass, and may never be in memory. */
export const TRANSIENT_ATTACHMENT = 0x20;

/** A buffer is mapped for reading. */
export const MAP_READ = 0x1;
