// The catalog's pages: figures that follow the filters and colleagues' changes, and the table's orbit buttons.

import "./plot.js";
import "./orbit-view.js";

const view = document.querySelector("orbit-view");
const pathOf = (address) => new URL(address, location).pathname;
let shown = null;

/** Comes anew with each refresh of the page's text, and says what the figures should now be. */
class FigureSources extends HTMLElement {
  connectedCallback() {
    const [before, now] = [shown, (shown = { ...this.dataset })];
    if (!before) return;
    // The object was merged or retired, or the catalog got its first one: other parts are needed.
    if (now.page !== before.page || now.layout !== before.layout) return location.reload();
    if (now.sources === before.sources && now.version === before.version) return;
    for (const figure of document.querySelectorAll("[data-figure][data-source]")) {
      const source = now.sources.split(" ").find((source) => pathOf(source) === pathOf(figure.dataset.source));
      if (!source) continue;
      // The version tells this request from one for older figures that may still be under way.
      const address = new URL(source, location);
      address.searchParams.set("version", now.version);
      figure.dataset.source = address;
      figure.toggleAttribute("data-refresh", now.sources === before.sources);
      figure.load();
    }
  }
}

customElements.define("figure-sources", FigureSources);

function markChosen() {
  for (const button of document.querySelectorAll("[data-orbit]")) button.ariaPressed = view.isChosen(Number(button.dataset.orbit));
}

if (view) {
  document.addEventListener("click", ({ target }) => target.dataset.orbit && view.toggle(Number(target.dataset.orbit)));
  document.addEventListener("htmx:pushedIntoHistory", () => view.remember());
  view.addEventListener("choice", markChosen);
  new MutationObserver(markChosen).observe(document.querySelector("main"), { childList: true, subtree: true });
  markChosen();
}
