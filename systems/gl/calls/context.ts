import { cached } from "../../../resources/platform/cache.ts";
import { CallGroup, nothing, type Signatures } from "../context/call_group.ts";
import { GL_CONSTANTS as GL } from "../base/constants.ts";

/** The calls on the context as a whole: its errors, its extensions and its frames. */
export class ContextCalls extends CallGroup {
  /** Returns and resets the first error since the last call of this. */
  getError(): number {
    const { error } = this.context;
    this.context.error = GL.NO_ERROR;
    return error;
  }

  /** The sentence behind the error that is waiting, or else behind the one that `getError` returned last. */
  getErrorReason(): string {
    return this.context.reason;
  }

  /** The names that `getExtension` knows in this profile. */
  getSupportedExtensions(): string[] {
    return [...this.context.profile.extensions];
  }

  /**
   * Turns on `"EXT_color_buffer_float"`, which makes the float formats renderable, or in `"webgl1"`
   * `"WEBGL_depth_texture"`. Any other name gives `null`.
   */
  getExtension(name: string): object | null {
    const { profile, extensions } = this.context;
    const extension = profile.extensions.find((one) =>
      profile.webgl ? one.toLowerCase() === name.toLowerCase() : one === name
    );
    if (!extension) return null;
    const constants = extension === "WEBGL_depth_texture" ? { UNSIGNED_INT_24_8_WEBGL: GL.UNSIGNED_INT_24_8 } : {};
    return cached(extensions, extension, () => constants);
  }

  /** Commits the world's frame. */
  flush(): void {
    this.context.world.commit();
  }

  /** Commits the world's frame, and resolves when it has run and its errors are known to `getError`. */
  async finish(): Promise<void> {
    const { context } = this;
    try {
      this.flush();
    } catch (error) {
      context.record(error);
    }
    await context.world.idle().catch((error) => context.record(error));
  }
}

/** The signatures of {@linkcode ContextCalls}. */
export const CONTEXT_SIGNATURES: Signatures<ContextCalls> = {
  getError: { takes: "" },
  getErrorReason: { takes: "" },
  getSupportedExtensions: { takes: "" },
  getExtension: { takes: "string", failed: nothing },
  flush: { takes: "" },
  finish: { takes: "" },
};
