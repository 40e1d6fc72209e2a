import $ from "dax";

/** The first ImageMagick here. Another program may go by the name `convert`. */
export async function findImageMagick() {
  for (const command of ["magick", "convert", "/usr/bin/convert"]) {
    if (!await $.commandExists(command)) continue;
    const { stdout } = await $`${command} -version`.quiet().noThrow();
    if (stdout.startsWith("Version: ImageMagick")) return command;
  }
}
