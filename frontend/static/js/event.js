// An event's page: the cloud spreading in time, and figures that follow the event as it grows.

import "./plot.js";
import { Camera } from "./camera.js";
import { loadFigure } from "./figures.js";
import { Globe } from "./globe.js";
import { Scene } from "./scene.js";

const PLAY_S = 40; // for the slider's whole length
const FIRST_S = 60; // the slider is logarithmic from about here on

function since(seconds) {
  const [size, unit] = [[86400, "days"], [3600, "h"], [60, "min"]].find(([size]) => seconds >= 2 * size) ?? [1, "s"];
  return `after ${(seconds / size).toFixed(size > 60 ? 1 : 0)} ${unit}`;
}

class CloudView extends HTMLElement {
  #canvas = this.querySelector("canvas");
  #slider = this.querySelector("input");
  #play = this.querySelector("button");
  #camera = new Camera(this.#canvas, () => this.#repaint());
  #figure = null;
  #position = null; // on the slider, from 0 to 1
  #playedAt = null;
  #frame = null;
  scene = null;

  constructor() {
    super();
    this.#slider.addEventListener("input", () => this.#moveTo(this.#slider.valueAsNumber));
    this.#play.addEventListener("click", () => this.#setPlaying(this.#playedAt === null));
    new ResizeObserver(() => this.#repaint()).observe(this.#canvas);
    document.addEventListener("themechange", () => (this.scene?.recolour(), this.#repaint()));
    this.load();
  }

  load() {
    return loadFigure(this, async (figure) => {
      if (!figure) return;
      this.scene = new Scene(await Globe.load(), figure);
      if (!this.#figure) Object.assign(this.#camera, { longitude: figure.facing, latitude: figure.above });
      this.#figure = figure;
      this.toggleAttribute("data-modelled", figure.modelled);
      this.#moveTo(this.#position ?? Math.log1p(figure.age_s / FIRST_S) / this.#decades);
    });
  }

  get #decades() {
    return Math.log1p(this.#figure.span_s / FIRST_S);
  }

  get #time() {
    return FIRST_S * Math.expm1(this.#position * this.#decades);
  }

  #setPlaying(playing) {
    if (!this.#figure) return;
    this.#playedAt = playing ? performance.now() : null;
    this.#play.ariaPressed = playing;
    this.#play.textContent = playing ? "Pause" : "Play";
    if (playing) this.#moveTo(this.#played && this.#position < 1 ? this.#position : 0);
    this.#played = true;
  }

  #played = false; // the first time, it plays from the break-up

  #moveTo(position) {
    if (!this.#figure) return;
    this.#slider.value = this.#position = position;
    this.querySelector("output").value = this.#slider.ariaValueText = since(this.#time);
    this.#repaint();
  }

  #repaint() {
    this.#frame ??= requestAnimationFrame((now) => {
      this.#frame = null;
      if (!this.scene) return;
      if (this.#playedAt !== null) {
        this.#moveTo(Math.min(this.#position + Math.max(now - this.#playedAt, 0) / (1000 * PLAY_S), 1));
        this.#playedAt = now;
        if (this.#position === 1) this.#setPlaying(false);
      }
      this.scene.paint(this.#canvas, this.#figure.origin_s + this.#time, this.#camera, []);
    });
  }
}

let shown = null;

/** Comes anew with each refresh of the page's text. The figures are fetched again only if the event has changed. */
class EventVersion extends HTMLElement {
  connectedCallback() {
    const [before, now] = [shown, (shown = this.dataset.version)];
    if (before === null || before === now) return;
    for (const figure of document.querySelectorAll("[data-figure][data-source]")) {
      figure.dataset.source = `${figure.dataset.source.split("?")[0]}?version=${now}`;
      figure.toggleAttribute("data-refresh", true);
      figure.load();
    }
  }
}

customElements.define("cloud-view", CloudView);
customElements.define("event-version", EventVersion);
