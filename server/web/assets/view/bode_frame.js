// The card around a pair of Bode plots: the choice of scales, and zooming.
import {button, card, choice, element} from "./dom.js";
import {formatRange} from "./format.js";
import {prefersLogarithmic} from "./frequency_axis.js";
import {quantityOf} from "./response.js";
import {attachZoom, ZOOM_IN, ZOOM_OUT} from "./zoom.js";

export function usualScales(spec) {
  return {
    logarithmic: prefersLogarithmic(spec),
    inDecibels: true,
    unwrapped: quantityOf(spec).symbol === "H",
  };
}

// Lists that change the members of `usualScales` in `options`, and then call `changed()`.
export function scaleChoices(spec, options, changed) {
  const toggle = (label, key, on, off) =>
    choice(label, Object.entries({on, off}), options[key] ? "on" : "off", (value) => {
      options[key] = value === "on";
      changed();
    });
  return [
    toggle("Magnitude scale", "inDecibels", quantityOf(spec).unit ? "Log" : "dB", "Linear"),
    toggle("Phase", "unwrapped", "Unwrapped", "±180°"),
    toggle("Frequency scale", "logarithmic", "Log f", "Linear f"),
  ];
}

export class BodeFrame {
  #range = element("output.range");
  #resetButton;

  // `zoom([from, to])` gets positions in the current view.
  constructor(plots, controls, legend, zoom, reset) {
    this.surface = element(
      "div.bode",
      {
        tabindex: 0,
        role: "group",
        "aria-label": "Bode plot. Plus and minus zoom, the arrow keys pan, 0 shows the whole band.",
      },
      plots.map((plot) => plot.node),
    );
    attachZoom(this.surface, plots.at(-1), (...range) => zoom(range), reset);
    this.#resetButton = button("Reset", reset);
    this.card = card(
      "response",
      "Frequency response",
      element("div.tools", {}, controls),
      this.surface,
      element(
        "footer",
        {},
        legend,
        element(
          "div.tools",
          {},
          this.#range,
          button("+", () => zoom(ZOOM_IN), {"aria-label": "Zoom in"}),
          button("−", () => zoom(ZOOM_OUT), {"aria-label": "Zoom out"}),
          this.#resetButton,
        ),
      ),
    );
  }

  // `axis` is null for the whole band.
  showZoom(axis) {
    this.#range.textContent = axis ? formatRange(axis.minHz, axis.maxHz) : "Drag to zoom";
    this.#resetButton.setAttribute("aria-disabled", !axis);
  }
}
