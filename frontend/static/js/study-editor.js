// The form of a new study. The server redraws it, and this keeps the user's place.

const form = document.querySelector("#study-form");
const press = (name) => form.querySelector(`button[name="${name}"]`).click();
const ids = (selector) => new Set([...form.querySelectorAll(selector)].map(({ id }) => id));
let before = null;

form.addEventListener("change", ({ target }) => {
  if (target.type === "file") press("attach");
  else if (target.name.endsWith("-file")) press("redraw"); // another network has other stations
});

// A network may have been chosen before this script arrived.
addEventListener("load", () => {
  const choices = [...form.querySelectorAll('select[name$="-file"]')];
  if (choices.some(({ selectedOptions: [chosen], selectedIndex }) => selectedIndex > 0 && !chosen.defaultSelected)) press("redraw");
});

form.addEventListener("htmx:beforeSwap", () => (before = { unfolded: ids("details[open]"), tables: ids(".table-form") }));

form.addEventListener("htmx:afterSettle", () => {
  for (const fold of form.querySelectorAll("details")) fold.open ||= before.unfolded.has(fold.id);
  const added = [...form.querySelectorAll(".table-form")].find(({ id }) => !before.tables.has(id));
  const fault = form.querySelector('.note.error, [aria-invalid="true"]');
  (fault ?? added?.querySelector(".settings :is(input, select)"))?.focus();
});
