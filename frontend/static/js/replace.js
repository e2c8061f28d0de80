// Replacing a part of a page without taking anything from whoever is using it.

const FOCUSABLE = "a[href], button, input:not([type=hidden]), select, textarea, summary, [tabindex]";

function isEdited(field) {
  if (field.type === "checkbox" || field.type === "radio") return field.checked !== field.defaultChecked;
  if (!field.options) return field.value !== field.defaultValue;
  return field.selectedIndex !== Math.max([...field.options].findIndex((option) => option.defaultSelected), field.length ? 0 : -1);
}

export function isInUse(element) {
  const selection = getSelection();
  return (
    document.querySelector(".htmx-request") !== null || // its answer may be for a part of this element
    element.matches(":active, :has(.menu[open], dialog[open], :is(input, select, textarea):focus)") ||
    [...element.querySelectorAll("input:not([type=hidden], [type=range]), select, textarea")].some(isEdited) ||
    (!selection.isCollapsed && selection.containsNode(element, true))
  );
}

/** Without the CSRF tokens, which differ in every answer. */
export const markup = (element) => element.outerHTML.replaceAll(/name="csrfmiddlewaretoken" value="\w+"/g, "");

const nameOf = (control) => control.id || control.ariaLabel || `${control.tagName} ${control.textContent}`;

/** Returns the new element, with the focus, the scrolling and the open folds of the old. */
export function replace(element, fresh) {
  const focused = element.contains(document.activeElement) && nameOf(document.activeElement);
  const scrolled = [...element.querySelectorAll(".scroll")].map(({ scrollLeft, scrollTop }) => [scrollLeft, scrollTop]);
  const folds = [...element.querySelectorAll("details")].map(({ open }) => open);

  htmx.swap(element, fresh.outerHTML, { swapStyle: "outerHTML", swapDelay: 0, settleDelay: 0 });
  const swapped = document.getElementById(fresh.id);
  swapped.querySelectorAll("details").forEach((fold, index) => (fold.open = folds[index] ?? fold.open));
  swapped.querySelectorAll(".scroll").forEach((area, index) => area.scrollTo(...(scrolled[index] ?? [0, 0])));
  if (focused) {
    const same = [...swapped.querySelectorAll(FOCUSABLE)].find((control) => nameOf(control) === focused);
    if (!same) swapped.tabIndex = -1;
    (same ?? swapped).focus({ preventScroll: true });
  }
  return swapped;
}
