// The header: the menu, and the switcher of monitors, which every link in it follows.
window.cyclescope = window.cyclescope || {};

(function (cyclescope) {
  // The menu closes on any choice, on a click elsewhere, on Escape, and when the focus leaves it.
  const more = () => document.getElementById("more") || {};
  const outside = (event) => !event.target.closest?.("#more");
  function closeMenu() {
    if (more().open && more().contains(document.activeElement)) more().firstChild.focus();
    more().open = false;
  }
  document.addEventListener("click", (event) => { if (outside(event) || event.target.matches("a")) closeMenu(); });
  document.addEventListener("focusin", (event) => { if (outside(event)) more().open = false; });
  document.addEventListener("keydown", (event) => { if (event.key === "Escape") closeMenu(); });

  // The bar holds the links that fit on one line, and the others move into the menu.
  const folded = [];
  let fittedTo;
  function fitBar() {
    const menu = more();
    if (!menu.lastChild || fittedTo === innerWidth) return;
    fittedTo = innerWidth;
    menu.before(...folded.splice(0));
    while (menu.offsetTop > menu.parentElement.firstChild.offsetTop + 10) {
      folded.unshift(menu.previousElementSibling);
      menu.lastChild.prepend(folded[0]);
    }
  }
  addEventListener("resize", fitBar);
  cyclescope.fitBar = fitBar;

  // Another monitor has other runs, series and dates, so only the range goes along.
  document.addEventListener("change", ({ target }) => {
    if (target.id !== "switcher") return;
    const dropped = [...new URLSearchParams(location.search).keys()].filter((name) => name !== "range");
    const monitor = target.selectedIndex ? target.value : null;
    cyclescope.setParameters({ ...Object.fromEntries(dropped.map((name) => [name, null])), monitor });
  });

  cyclescope.showHeader = ({ monitor, monitors, title }) => {
    const switcher = document.getElementById("switcher");
    if (monitors.join() !== [...switcher.options].map((option) => [option.value, option.text]).join())
      switcher.replaceChildren(...monitors.map(([name, label]) => new Option(label, name)));
    switcher.value = monitor;
    fitBar();
    const named = monitor === monitors[0][0] ? {} : { monitor };
    const [run, asof] = ["run", "asof"].map((name) => new URLSearchParams(location.search).get(name));
    document.title = [title, named.monitor, "Cyclescope"].filter(Boolean).join(" · ");
    document.querySelector("a.brand").search = new URLSearchParams(named);
    const feed = document.querySelector("link[rel=alternate]");
    feed.href = Object.assign(new URL(feed.href), { search: new URLSearchParams(named) });
    for (const link of document.querySelectorAll("header nav a")) {
      link.search = new URLSearchParams({ ...named, ...(run && { run }), ...(asof && link.matches(".goes-back") && { asof }) });
      if (link.textContent === title) link.setAttribute("aria-current", "page");
      else link.removeAttribute("aria-current");
    }
  };
})(window.cyclescope);
