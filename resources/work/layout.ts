import type { Layout } from "../api/options.ts";
import type { Tree } from "../platform/cache.ts";
import type { Target } from "./commands.ts";

/** The write mask that keeps a hidden alpha at one. */
export const WRITE_RGB = 0b0111;

/** What a pipeline must declare to draw into `target`. The caller may change the result. */
export function layoutOf({ color, depth, stencil, views }: Target): Layout {
  const layout: Layout = {
    targets: color.map((view) =>
      view && { format: view.format.gpu, ...(view.format.hiddenAlpha && { writeMask: WRITE_RGB }) }
    ),
    multisample: { count: views[0].samples },
  };
  const format = (depth ?? stencil)?.format;
  if (format) {
    // A plane that the format has but the framebuffer did not attach must stay untouched.
    layout.depthStencil = {
      format: format.gpu,
      depthWriteEnabled: depth !== null,
      depthCompare: depth ? "less" : "always",
      ...(format.stencilBits > 0 && !stencil && { stencilWriteMask: 0 }),
    };
  }
  return layout;
}

/** The branch of the targets that have the layout of this one, which depends on nothing else. */
export function alongLayout<Value>(tree: Tree<Value>, { color, depth, stencil, views }: Target): Tree<Value> {
  for (let point = 0; point < color.length; point++) tree = tree.at(color[point]?.format);
  return tree.at(views[0].samples).at(depth?.format).at(stencil?.format);
}
