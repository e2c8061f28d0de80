// Figures that load apart from their page. One answer holds several by name, and serves all who ask at once.
// What they have in common is sent once, as `common`.

const pending = new Map();

/** Calls `draw` with the figure that an element's `data-source` and `data-figure` name, unless it has moved on. */
export async function loadFigure(element, draw) {
  const { source, figure } = element.dataset;
  if (!pending.has(source)) {
    const headers = "refresh" in element.dataset ? { "X-Refresh": "true" } : {}; // nobody has asked, so it may wait
    const answer = fetch(source, { headers }).then((response) => response.json());
    pending.set(source, answer.catch(() => null).finally(() => pending.delete(source)));
  }
  element.ariaBusy = "true";
  const figures = await pending.get(source);
  if (element.dataset.source !== source || !element.isConnected) return;
  element.toggleAttribute("data-failed", !figures);
  await draw(figures?.[figure] ? { ...figures.common, ...figures[figure] } : null);
  element.ariaBusy = "false";
}
