// Links that restore a view. Readers keep them, so version 1 must open for ever: docs/explorer.md
// specifies it. A later format takes a new version number, and keeps this reader.
import { enter, numberFields, quoted } from "./view.js";

const VERSION = "1";

/** The address of this page with the whole view in it, so that it outlives a change of defaults. */
export function writeLink(spec, name, view, address) {
  const query = new URLSearchParams({ explorer: name, v: VERSION });
  for (const field of numberFields(spec).all) query.set(field.key, field.get(view));
  if (spec.step !== null) query.set("scheme", view.scheme);
  if (view.compare !== null) query.set("compare", view.compare);
  query.set("axes", view.log ? "log" : "linear");
  query.set("plane", view.plane.map((i) => spec.variables[i].name).join(" "));
  return `${address.split(/[?#]/)[0]}?${query}#explorer-${name}`;
}

/** The view in a link's query, and a message about any part of it that could not be used. */
export function readLink(spec, query) {
  const view = structuredClone(spec.view);
  if (query.get("v") !== VERSION) {
    return { view, message: "This link is damaged or from a later edition, so it was not used." };
  }
  const fields = numberFields(spec).all;
  const read = (key, text) => {
    const field = fields.find((each) => each.key === key);
    const refusal = `${quoted(`${key}=${text}`)} is not on offer here.`;
    if (field) return enter(view, field, text);
    if (key === "scheme" || key === "compare") {
      if (view[key] === null || !spec.maps.some((map) => map.key === text)) return refusal;
      view[key] = text;
    } else if (key === "axes") {
      if (text !== "log" && text !== "linear") return refusal;
      view.log = text === "log";
    } else if (key === "plane") {
      const find = (name) => spec.show.find((i) => spec.variables[i].name === name);
      const plane = text.split(" ").map(find);
      const fits = plane.length === view.plane.length && plane[0] !== plane[1];
      if (!fits || plane.includes(undefined)) return refusal;
      view.plane = plane;
    } else if (/^([px]\.|time$|steps$)/.test(key)) {
      return refusal;
    }
    return ""; // other keys belong to the site, or to whoever passed the link on
  };
  const problems = [...query].map(([key, text]) => read(key, text)).filter(Boolean);
  const message = ["Part of this link could not be used.", ...problems.slice(0, 3)].join(" ");
  return { view, message: problems.length ? message : "" };
}
