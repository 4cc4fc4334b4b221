// Stepping through the months on record, with the buttons beside the date picker or with the arrow keys.
// A step starts from the URL and not from the page, so that quick presses add up.
(function () {
  const asked = () => new URLSearchParams(location.search).get("asof");

  function step(by) {
    const months = document.querySelector("[data-months]").dataset.months.split(",").filter(Boolean);
    const shown = document.querySelector("[data-param=asof] input").value;
    const from = /^\d{4}-\d\d$/.test(asked()) ? asked() : shown || asked() || "9999";
    const to = by < 0 ? months.findLast((month) => month < from) : months.find((month) => month > from);
    if (to || by > 0) window.cyclescope.setParameters({ asof: to ?? null });
  }

  document.addEventListener("click", ({ target }) => {
    if (target.dataset.step) step(Number(target.dataset.step));
  });
  document.addEventListener("keydown", (event) => {
    const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const modified = event.altKey || event.ctrlKey || event.metaKey || event.shiftKey;
    if (!by || modified || !document.querySelector(".in-the-past")) return;
    if (event.target.closest("input, select, dialog, .table-responsive")) return;
    event.preventDefault();
    step(by);
  });
})();
