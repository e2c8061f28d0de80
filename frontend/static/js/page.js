// What every page does: the dark mode switch, menus, drop zones, filters and forms that take a while.

const root = document.documentElement;
const systemDark = matchMedia("(prefers-color-scheme: dark)");
const announceTheme = () => document.dispatchEvent(new Event("themechange"));

systemDark.addEventListener("change", announceTheme);
document.querySelector("#theme").addEventListener("click", () => {
  const dark = root.dataset.theme ? root.dataset.theme === "dark" : systemDark.matches;
  root.dataset.theme = dark ? "light" : "dark";
  // Switching back to the system's scheme means following the system again.
  if (dark === systemDark.matches) localStorage.setItem("theme", root.dataset.theme);
  else localStorage.removeItem("theme");
  announceTheme();
});

for (const menu of document.querySelectorAll(".menu")) {
  document.addEventListener("click", (event) => (menu.open &&= menu.contains(event.target)));
  menu.addEventListener("keydown", (event) => (menu.open &&= event.key !== "Escape"));
}

for (const zone of document.querySelectorAll(".drop")) {
  const input = zone.querySelector("[type=file]");
  input.addEventListener("dragenter", () => zone.classList.add("over"));
  input.addEventListener("dragleave", () => zone.classList.remove("over"));
  input.addEventListener("change", () => {
    if (!input.files.length) return;
    const what = input.files.length === 1 ? input.files[0].name : `${input.files.length} files`;
    zone.querySelector("strong").textContent = `Reading ${what}…`;
    input.form.requestSubmit();
  });
}

for (const button of document.querySelectorAll("button[data-busy]")) {
  button.form.addEventListener("submit", () => {
    button.textContent = button.dataset.busy;
    button.disabled = true;
  });
}

// The Back button may bring back a page as it was left: busy, or out of date.
addEventListener("pageshow", (event) => event.persisted && location.reload());
