// The date picker, and stepping through the months on record with its buttons or with the arrow keys.
// A step starts from the URL and not from the page, so that quick presses add up.
(function () {
  const asked = () => new URLSearchParams(location.search).get("asof");

  function step(by) {
    const months = document.querySelector("[data-months]").dataset.months.split(",").filter(Boolean);
    const shown = document.querySelector("[data-param=asof] input").value;
    const from = /^\d{4}-\d\d$/.test(asked()) ? asked() : shown || asked() || "9999";
    const to = by < 0 ? months.findLast((month) => month < from) : months.find((month) => month > from);
    if (to || by > 0) window.cyclescope.setParameters({ asof: to ?? null, quarter: null });
  }

  // A typed month makes a whole date before its year is typed, and a redraw would take the box away.
  // So typing takes effect with the year's last digit, with Enter, or on leaving the box.
  let typing = false;
  const onPicker = (type, act) =>
    document.addEventListener(type, (event) => event.target.matches?.("[data-param=asof] input") && act(event.target, event), true);
  const inMidYear = (box) => /^0/.test(box.value);
  function pick(box) {
    typing = false;
    if (!box.validity.badInput && !inMidYear(box)) window.cyclescope.setParameters({ asof: box.value.trim() });
  }
  onPicker("keydown", (box, { key }) => {
    if (/^\w$/.test(key)) typing = !inMidYear(box);
    else if (key === "Enter" && typing) pick(box);
    else if (key === "ArrowUp" || key === "ArrowDown") typing = false;
  });
  onPicker("pointerdown", () => { typing = false; });
  onPicker("change", (box) => typing || pick(box));
  onPicker("focusout", (box) => typing && pick(box));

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
