import type { Renderbuffer } from "../../../resources/api/entity.ts";
import { refuse, refuseValue } from "../../../resources/api/errors.ts";
import { INT_MAX, toInt } from "../base/arguments.ts";
import { detachDeleted } from "../framebuffers/attachments.ts";
import { CallGroup, nothing, type Signatures } from "../context/call_group.ts";
import { GL_CONSTANTS as GL } from "../base/constants.ts";
import { type Context, TEXTURE_UNITS } from "../context/context.ts";
import { type EnumName, type EnumTable, indexFrom, isAmong, lookUp, refuseEnum, showEnum } from "../base/enums.ts";
import { checkBaseLevel, INITIAL_MAX_LEVEL } from "../base/mipmaps.ts";
import type { Name } from "../base/names.ts";
import { gather } from "../textures/stores.ts";
import { boundTexture, checkTextureTarget } from "../textures/texture_targets.ts";

interface TextureParameter {
  readonly initial: EnumName | number;
  readonly values: readonly EnumName[] | "level" | "float";
  /** The profiles that have it, if not all do. */
  readonly only?: "es3" | "es3 without WebGL";
}

const WRAPS: readonly EnumName[] = ["REPEAT", "CLAMP_TO_EDGE", "MIRRORED_REPEAT"];
const SWIZZLES: readonly EnumName[] = ["RED", "GREEN", "BLUE", "ALPHA", "ZERO", "ONE"];

// deno-fmt-ignore
const PARAMETERS: EnumTable<TextureParameter> = {
  TEXTURE_MAG_FILTER: { initial: "LINEAR", values: ["NEAREST", "LINEAR"] },
  TEXTURE_MIN_FILTER: {
    initial: "NEAREST_MIPMAP_LINEAR",
    values: [
      "NEAREST", "LINEAR",
      "NEAREST_MIPMAP_NEAREST", "LINEAR_MIPMAP_NEAREST", "NEAREST_MIPMAP_LINEAR", "LINEAR_MIPMAP_LINEAR",
    ],
  },
  TEXTURE_WRAP_S: { initial: "REPEAT", values: WRAPS },
  TEXTURE_WRAP_T: { initial: "REPEAT", values: WRAPS },
  TEXTURE_WRAP_R: { initial: "REPEAT", values: WRAPS, only: "es3" },
  TEXTURE_MIN_LOD: { initial: -1000, values: "float", only: "es3" },
  TEXTURE_MAX_LOD: { initial: 1000, values: "float", only: "es3" },
  TEXTURE_BASE_LEVEL: { initial: 0, values: "level", only: "es3" },
  TEXTURE_MAX_LEVEL: { initial: INITIAL_MAX_LEVEL, values: "level", only: "es3" },
  TEXTURE_COMPARE_MODE: { initial: "NONE", values: ["NONE", "COMPARE_REF_TO_TEXTURE"], only: "es3" },
  TEXTURE_COMPARE_FUNC: {
    initial: "LEQUAL",
    values: ["NEVER", "LESS", "EQUAL", "LEQUAL", "GREATER", "NOTEQUAL", "GEQUAL", "ALWAYS"],
    only: "es3",
  },
  TEXTURE_SWIZZLE_R: { initial: "RED", values: SWIZZLES, only: "es3 without WebGL" },
  TEXTURE_SWIZZLE_G: { initial: "GREEN", values: SWIZZLES, only: "es3 without WebGL" },
  TEXTURE_SWIZZLE_B: { initial: "BLUE", values: SWIZZLES, only: "es3 without WebGL" },
  TEXTURE_SWIZZLE_A: { initial: "ALPHA", values: SWIZZLES, only: "es3 without WebGL" },
};

const SET = "set a texture parameter";

function checkParameter({ profile }: Context, action: string, pname: number): TextureParameter {
  const parameter = lookUp(PARAMETERS, pname);
  if (parameter && (!parameter.only || (profile.es3 && (parameter.only === "es3" || !profile.webgl)))) return parameter;
  refuseEnum(action, `pname must be a texture parameter of the ${profile.name} profile`, pname);
}

/** The calls on texture objects. */
export class TextureCalls extends CallGroup {
  /**
   * The renderbuffer to sample for a texture: its base level, and the levels around that which fit it. Ask again after
   * you define images or generate mipmaps. It is `null`, with an error, while the base level has no pixels.
   */
  textureEntity(texture: Name): Renderbuffer | null {
    const action = "get an entity";
    const object = this.context.textures.get(texture) ??
      refuseValue("INVALID_OPERATION", action, "expected the name of a texture that has been bound", texture);
    return gather(this.context, object, checkBaseLevel(action, object)).entity;
  }

  /** Makes a name. Its object exists once it has been bound. */
  createTexture(): number {
    return this.context.textures.reserve(false);
  }

  /** Makes `n` names, whose objects exist once they have been bound. */
  genTextures(n: number): number[] {
    return this.context.textures.generate(n);
  }

  /** Deletes a texture, unbinds it, and detaches it from the bound framebuffers. Others keep its images. */
  deleteTexture(texture: Name): void {
    this.deleteTextures([texture]);
  }

  /** Deletes each texture. Names that are not in use are ignored. */
  deleteTextures(names: ArrayLike<Name>): void {
    const { context } = this;
    for (const object of context.textures.delete("delete textures", names)) {
      for (const unit of context.units) if (unit.get(object.target) === object) unit.delete(object.target);
      detachDeleted(context, object);
    }
  }

  /** Whether a name has a texture object. */
  isTexture(texture: Name): boolean {
    return this.context.textures.get(texture) !== undefined;
  }

  /** Chooses the unit whose bindings the other texture calls use. */
  activeTexture(texture: number): void {
    this.context.activeUnit = indexFrom(GL.TEXTURE0, TEXTURE_UNITS, texture) ??
      refuseEnum("choose a texture unit", `expected TEXTURE0 to TEXTURE${TEXTURE_UNITS - 1}`, texture);
  }

  /** Binds a texture to `TEXTURE_2D`, `TEXTURE_CUBE_MAP`, `TEXTURE_2D_ARRAY` or `TEXTURE_3D`, and then to no other. */
  bindTexture(target: number, texture: Name): void {
    const { context, context: { profile } } = this;
    const action = "bind a texture";
    checkTextureTarget(context, action, target);
    const object = context.textures.toBind(action, texture, profile.webgl);
    const unit = context.units[context.activeUnit];
    if (!object) return void unit.delete(target);
    if ((object.target ||= target) !== target) {
      refuse(
        "INVALID_OPERATION",
        action,
        `texture ${object.name} is a ${showEnum(object.target)}, not a ${showEnum(target)}`,
      );
    }
    unit.set(target, object);
  }

  /** Sets a parameter of the bound texture. The base and maximum level count here, and the others are for your samplers. */
  texParameteri(target: number, pname: number, param: number): void {
    this.texParameterf(target, pname, toInt(SET, "param", param));
  }

  /** `texParameteri` for a float, which is rounded unless it is a level of detail. */
  texParameterf(target: number, pname: number, param: number): void {
    const { parameters } = boundTexture(this.context, SET, target);
    const { values } = checkParameter(this.context, SET, pname);
    const name = showEnum(pname);
    if (typeof param !== "number") refuseValue("INVALID_VALUE", SET, `${name} must be a number`, param);
    const whole = Math.min(Math.round(param), INT_MAX);
    if (typeof values !== "string" && !isAmong(whole, values)) {
      refuseEnum(SET, `${name} must be ${values.join(" or ")}`, param);
    }
    parameters.set(pname, values === "float" ? Math.fround(param) : toInt(SET, name, whole, 0));
  }

  /** A parameter of the bound texture. `TEXTURE_IMMUTABLE_FORMAT` is a boolean, as in WebGL. */
  getTexParameter(target: number, pname: number): number | boolean | null {
    const { context } = this;
    const action = "query a texture";
    const { parameters, immutableLevels } = boundTexture(context, action, target);
    if (context.profile.es3 && pname === GL.TEXTURE_IMMUTABLE_FORMAT) return immutableLevels > 0;
    if (context.profile.es3 && pname === GL.TEXTURE_IMMUTABLE_LEVELS) return immutableLevels;
    const { initial } = checkParameter(context, action, pname);
    return parameters.get(pname) ?? (typeof initial === "string" ? GL[initial] : initial);
  }
}

/** The signatures of {@linkcode TextureCalls}. */
export const TEXTURE_SIGNATURES: Signatures<TextureCalls> = {
  textureEntity: { takes: "name", failed: nothing },
  createTexture: { takes: "" },
  genTextures: { takes: "int", failed: () => [] },
  deleteTexture: { takes: "name", works: true },
  deleteTextures: { takes: "name[]", works: true },
  isTexture: { takes: "name" },
  activeTexture: { takes: "enum" },
  bindTexture: { takes: "enum name" },
  texParameteri: { takes: "enum enum int" },
  texParameterf: { takes: "enum enum float" },
  getTexParameter: { takes: "enum enum", failed: nothing },
};
