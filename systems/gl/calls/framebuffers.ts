import type { Framebuffer } from "../../../resources/api/entity.ts";
import { boundFramebuffer, namedFramebuffer, release } from "../framebuffers/attachments.ts";
import { CallGroup, nothing, type Signatures } from "../context/call_group.ts";
import { statusOf } from "../framebuffers/completeness.ts";
import { GL_CONSTANTS as GL } from "../base/constants.ts";
import type { Name } from "../base/names.ts";
import { discard } from "../base/objects.ts";

const QUERY = "query an object";

/** The calls on framebuffer objects. */
export class FramebufferCalls extends CallGroup {
  /** The entity of a framebuffer, to draw into with `world.pass`. For 0 it is the default framebuffer, if there is one. */
  framebufferEntity(framebuffer: Name): Framebuffer | null {
    return namedFramebuffer(this.context, "get an entity", framebuffer).entity ?? null;
  }

  /** Makes a name. Its object exists once it has been bound, or used in a named call. */
  createFramebuffer(): number {
    return this.context.framebuffers.reserve(true);
  }

  /** Makes `n` objects that exist at once, as in OpenGL 4.5. */
  createFramebuffers(n: number): number[] {
    return this.context.framebuffers.create(n);
  }

  /** Makes `n` names, whose objects exist once they have been bound. */
  genFramebuffers(n: number): number[] {
    return this.context.framebuffers.generate(n);
  }

  /** Deletes a framebuffer. Where it was bound, 0 is bound. */
  deleteFramebuffer(framebuffer: Name): void {
    this.deleteFramebuffers([framebuffer]);
  }

  /** Deletes each framebuffer. Names that are not in use are ignored. */
  deleteFramebuffers(names: ArrayLike<Name>): void {
    const { context } = this;
    for (const object of context.framebuffers.delete("delete framebuffers", names)) {
      if (context.draw === object) context.draw = context.defaultFramebuffer;
      if (context.read === object) context.read = context.defaultFramebuffer;
      discard(context.world, object.entity);
      discard(context.world, object.gap);
      for (const [point, attachment] of object.attached) {
        object.attached.delete(point);
        release(context, object, attachment);
      }
    }
  }

  /** Whether a name has a framebuffer object. */
  isFramebuffer(framebuffer: Name): boolean {
    return this.context.framebuffers.get(framebuffer) !== undefined;
  }

  /** Binds a framebuffer for drawing, for reading, or with `FRAMEBUFFER` for both. */
  bindFramebuffer(target: number, framebuffer: Name): void {
    const { context } = this;
    const action = "bind a framebuffer";
    boundFramebuffer(context, action, target);
    const object = context.framebuffers.toBind(action, framebuffer, context.profile.webgl) ??
      context.defaultFramebuffer;
    if (target !== GL.READ_FRAMEBUFFER) context.draw = object;
    if (target !== GL.DRAW_FRAMEBUFFER) context.read = object;
  }

  /** The completeness of a bound framebuffer, or 0 after an error. */
  checkFramebufferStatus(target: number): number {
    return statusOf(this.context, boundFramebuffer(this.context, QUERY, target))[0];
  }

  /** `checkFramebufferStatus` by name. */
  checkNamedFramebufferStatus(framebuffer: Name, target: number = GL.FRAMEBUFFER): number {
    boundFramebuffer(this.context, QUERY, target);
    return statusOf(this.context, namedFramebuffer(this.context, QUERY, framebuffer))[0];
  }
}

/** The signatures of {@linkcode FramebufferCalls}. */
export const FRAMEBUFFER_SIGNATURES: Signatures<FramebufferCalls> = {
  framebufferEntity: { takes: "name", failed: nothing },
  createFramebuffer: { takes: "" },
  createFramebuffers: { takes: "int", works: true, failed: () => [] },
  genFramebuffers: { takes: "int", failed: () => [] },
  deleteFramebuffer: { takes: "name", works: true },
  deleteFramebuffers: { takes: "name[]", works: true },
  isFramebuffer: { takes: "name" },
  bindFramebuffer: { takes: "enum name" },
  checkFramebufferStatus: { takes: "enum", failed: () => 0 },
  checkNamedFramebufferStatus: { takes: "name enum?", failed: () => 0 },
};
