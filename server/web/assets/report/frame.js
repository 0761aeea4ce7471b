// What every report has: its data, and a masthead.
import {element} from "../view/dom.js";

export const report = JSON.parse(document.getElementById("data").textContent);

export function showReport(name, time, warnings, ...content) {
  document.title = `${name} · Sweepless report`;
  const icon = document.querySelector("link[rel=icon]").href;
  document
    .getElementById("content")
    .replaceChildren(
      element(
        "p.masthead",
        {},
        element("img", {src: icon, alt: "", width: 20, height: 20}),
        element("b", {}, "Sweepless report"),
        `as of ${new Date(time).toUTCString()}`,
      ),
      ...warnings.map((text) => element("p.masthead.caution", {}, text)),
      ...content,
    );
}
