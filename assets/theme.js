// Chooses light or dark before the first paint: the visitor's own choice, else the system's.
document.documentElement.dataset.bsTheme =
  localStorage.getItem("cyclescope-theme") ||
  (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");
