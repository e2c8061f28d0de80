// <plot-figure>: draws the Plotly figure in the JSON script inside it, or one that it is given later.

import { config, template, withColours } from "./theme.js";

class PlotFigure extends HTMLElement {
  #figure = null;
  #listening = false;
  #redraw = () => this.draw(this.#figure);
  #resizer = new ResizeObserver(() => this.#listening && Plotly.Plots.resize(this));

  connectedCallback() {
    document.addEventListener("themechange", this.#redraw);
    this.#resizer.observe(this);
    this.draw(JSON.parse(this.querySelector("script").textContent));
  }

  disconnectedCallback() {
    document.removeEventListener("themechange", this.#redraw);
    this.#resizer.disconnect();
    Plotly.purge(this);
  }

  async draw(figure) {
    if (!figure) return;
    this.#figure = figure;
    const { height, ...layout } = figure.layout;
    if (height) this.style.height = `${height}px`;
    // With an unchanged `uirevision`, a redraw keeps the user's zoom.
    await Plotly.react(this, { ...withColours({ ...figure, layout: { uirevision: 1, ...layout, template } }), config });
    if (!this.#listening && this.isConnected) this.#followLinks();
  }

  #followLinks() {
    this.#listening = true;
    const point = (cursor) => this.querySelectorAll(".nsewdrag").forEach((area) => (area.style.cursor = cursor));
    this.on("plotly_click", ({ points }) => points[0].customdata && location.assign(points[0].customdata));
    this.on("plotly_hover", ({ points }) => point(points[0].customdata ? "pointer" : ""));
    this.on("plotly_unhover", () => point(""));
  }
}

customElements.define("plot-figure", PlotFigure);
