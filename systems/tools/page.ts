// The inspector's HTML.
import type { Renderbuffer } from "../../resources/api/entity.ts";
import type { Snapshot, TargetRow } from "./snapshot.ts";
import type { Thumbnail } from "./thumbnails.ts";

/** Markup that is already safe. Everything else that goes into a template is text. */
class Markup {
  constructor(readonly source: string) {}
}

type Content = Markup | string | number | undefined | Content[];

function render(content: Content): string {
  if (content instanceof Markup) return content.source;
  if (Array.isArray(content)) return content.map(render).join("");
  return String(content ?? "").replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function markup(parts: TemplateStringsArray, ...values: Content[]): Markup {
  return new Markup(parts.map((part, index) => part + render(values[index])).join(""));
}

const STYLE = new Markup(`
  :root { color-scheme: dark; font: 14px/1.45 system-ui, sans-serif; background: #14161c; color: #dfe3ec }
  body { margin: 24px auto; padding: 0 24px; max-width: 1240px; overflow-wrap: anywhere }
  h1 { font-size: 22px; margin: 0 } h2 { font-size: 17px; margin: 28px 0 10px } h3 { font-size: 15px; margin: 0 0 6px }
  h3, td, dd { unicode-bidi: isolate }
  p, dt, th, figcaption { color: #9aa3b5; font-weight: normal }
  .targets { display: grid; grid-template-columns: repeat(auto-fill, minmax(260px, 1fr)); gap: 12px }
  article { background: #1e222c; border-radius: 8px; padding: 12px }
  .many { grid-column: 1 / -1 } .many .planes { flex-wrap: wrap } .many figure { flex: 0 0 120px } .many img { height: 120px }
  .planes { display: flex; gap: 6px } figure { flex: 1; margin: 0; min-width: 0 }
  img, figure p { box-sizing: border-box; width: 100%; height: 140px; margin: 0; background: #282d3a; border-radius: 4px }
  img { display: block; object-fit: contain; image-rendering: pixelated } figure p { padding: 10px; overflow: auto }
  dl { display: grid; grid-template-columns: max-content 1fr; gap: 0 12px; margin: 6px 0 0 } dd { margin: 0 }
  .scroll { overflow-x: auto } table { border-collapse: collapse; width: 100% }
  th, td { text-align: left; padding: 5px 10px; min-width: 8ch; border-bottom: 1px solid #2b303d }
  .complete { color: #74d99f } .incomplete { color: #ff9a8a }
  .bars { position: relative; width: 90% }
  .held { position: absolute; inset: 2px auto; box-sizing: border-box; padding: 2px 6px; overflow: hidden;
    white-space: nowrap; text-overflow: ellipsis; background: #2c4a7a; border: 1px solid #14161c; border-radius: 6px }
`);

function targetCard(target: TargetRow, thumbnails: readonly Thumbnail[] = []): Markup {
  const planes = thumbnails.map(({ caption, url, missing }) => {
    const picture = url ? markup`<img src="${url}" alt="${caption} of ${target.name}">` : markup`<p>${missing}</p>`;
    return markup`<figure>${picture}<figcaption>${caption}</figcaption></figure>`;
  });
  const facts = (["format", "lifetime", "extent", "allocation", "bytes"] as const)
    .map((key) => markup`<dt>${key}</dt><dd>${target[key]}</dd>`);
  return markup`<article class="${
    planes.length > 2 ? "many" : "few"
  }"><h3>${target.name}</h3><div class="planes">${planes}</div><dl>${facts}</dl></article>`;
}

function table(headings: readonly string[], rows: Content[]): Markup {
  if (rows.length === 0) return markup`<p>None.</p>`;
  const head = headings.map((heading) => markup`<th>${heading}</th>`);
  return markup`<div class="scroll"><table><tr>${head}</tr>${rows.map((row) => markup`<tr>${row}</tr>`)}</table></div>`;
}

function stepTable({ steps, timed }: Snapshot): Markup {
  const rows = steps.map(({ name, reads, writes, time }, index) =>
    markup`<td>${index + 1}. ${name}</td><td>${reads}</td><td>${writes}</td>${timed ? markup`<td>${time}</td>` : ""}`
  );
  return table(["step", "reads", "writes", ...timed ? ["time"] : []], rows);
}

/** A row for each transient texture, with a bar for each holder that spans its steps. */
function sharingTable({ steps, shared }: Snapshot): Markup {
  const share = (count: number): string => (100 * count / steps.length).toFixed(2);
  const rows = [...shared].map(([texture, tenancies]) => {
    const bars = tenancies.map(({ name, first, last }) => {
      const text = `${name} ${first + 1}-${last + 1}`;
      return markup`<span class="held" title="${text}" style="left:${share(first)}%;width:${
        share(last - first + 1)
      }%">${text}</span>`;
    });
    return markup`<td>${texture}</td><td class="bars">${bars}</td>`;
  });
  return table(["texture", "held by, in steps"], rows);
}

/** The inspector's page. It has no script and loads nothing. */
export function pageOf(snapshot: Snapshot, thumbnails: ReadonlyMap<Renderbuffer, Thumbnail[]>): string {
  const framebuffers = snapshot.framebuffers.map(({ name, attachments, status, reason }) =>
    markup`<td>${name}</td><td>${attachments}</td>
      <td class="${reason ? "incomplete" : "complete"}">${status}${reason && `: ${reason}`}</td>`
  );
  return markup`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>Framewright inspector</title>
<style>${STYLE}</style>
<h1>Framewright inspector</h1>
<p>${snapshot.summary}</p>
<h2>Renderbuffers</h2>
<div class="targets">${snapshot.targets.map((target) => targetCard(target, thumbnails.get(target.entity)))}</div>
<h2>Framebuffers</h2>
${table(["name", "attachments", "status"], framebuffers)}
<h2>Last frame</h2>
${stepTable(snapshot)}
<h2>Transient storage</h2>
${sharingTable(snapshot)}
</html>
`.source;
}
