// Not a module: it must run before the first paint, or a page flashes in the other scheme.
if (localStorage.getItem("theme")) document.documentElement.dataset.theme = localStorage.getItem("theme");
