// A figure that the service draws, with its downloads.

import { download, getBlob, save } from "./api.js";
import { saver } from "./controls.js";
import { box, el } from "./dom.js";

export async function picture(path, keys, name, description, signal) {
  const png = await getBlob(path, keys, signal);
  const image = el("img", { src: URL.createObjectURL(png), alt: description });
  await image.decode().finally(() => URL.revokeObjectURL(image.src));
  const frame = el("button", { type: "button", className: "picture", title: "Enlarge or shrink" }, image);
  frame.onclick = () => frame.classList.toggle("enlarged");
  frame.onkeydown = ({ key }) => key !== "Escape" || frame.classList.remove("enlarged");
  const vector = (format) =>
    saver(format.toUpperCase(), path, () => download(path, { ...keys, format }, `${name}.${format}`));
  const raster = saver("PNG", path, () => save(png, `${name}.png`));
  return [frame, box("row end", raster, vector("svg"), vector("pdf"))];
}
