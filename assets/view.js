// The URL holds the view. Links and controls change it, the server answers with the sections that
// changed, and the controls are then set to what the server really showed.
window.cyclescope = window.cyclescope || {};

(function (cyclescope) {
  const root = document.documentElement;
  const narrow = matchMedia("(max-width: 700px)");
  const setProps = (id, props) => window.dash_clientside.set_props(id, props);

  cyclescope.address = () => ({
    path: location.pathname,
    search: location.search,
    theme: root.dataset.bsTheme,
    narrow: narrow.matches,
  });

  function inView(slot, share) {
    const { top, bottom, height } = slot.getBoundingClientRect();
    return Math.min(bottom, innerHeight) - Math.max(top, 0) > share * Math.min(height, innerHeight);
  }
  const sections = (wanted) =>
    [...document.querySelectorAll("[data-section]")].filter(wanted).map((slot) => slot.dataset.section);

  let later;
  let left = [];
  function ask(in_view) {
    clearTimeout(later);
    setProps("address", { data: { ...cyclescope.address(), in_view, at: performance.now() } });
  }

  // Dash drops a request that fails, which would leave the old charts under the new selection.
  let patience;
  function unanswered() {
    setProps("unanswered", { hidden: false });
    root.classList.add("busy", "waiting", "unanswered");
    clearTimeout(patience);
    patience = setTimeout(announce, 1500);
  }
  // A redraw replaces the buttons, and a press that Dash has not sent yet would be lost with them.
  // So a redraw waits from the start of a press until it has been sent, or has come to nothing.
  let pressedUntil = 0;
  document.addEventListener("pointerdown", ({ target }) => {
    if (target.closest?.(".changes:enabled")) pressedUntil = performance.now() + 20000;
  }, true);
  for (const end of ["pointerup", "pointercancel"])
    document.addEventListener(end, () => { pressedUntil = Math.min(pressedUntil, performance.now() + 2000); }, true);
  document.addEventListener("keydown", ({ target, key }) => {
    if (target.matches?.(key === " " ? ".changes" : key === "Enter" ? ".changes, .row-actions input" : ":not(*)"))
      pressedUntil = performance.now() + 2000;
  }, true);
  async function afterAnyPress(answer) {
    while (performance.now() < pressedUntil) await new Promise((done) => setTimeout(done, 20));
    return answer;
  }

  const plainFetch = window.fetch;
  window.fetch = async (address, options) => {
    const body = String(options?.body);
    if (/"property":"n_(clicks|submit)","value":[1-9]/.test(body)) pressedUntil = 0;
    if (!body.startsWith('{"output":"..page.children')) return plainFetch(address, options);
    clearTimeout(patience);
    patience = setTimeout(unanswered, 30000);
    try {
      const reply = await plainFetch(address, options);
      await reply.clone().arrayBuffer();
      if (reply.status >= 500) unanswered();
      const parse = reply.json.bind(reply);
      reply.json = () => parse().then(afterAnyPress);
      return reply;
    } catch (error) {
      unanswered();
      throw error;
    }
  };

  function announce() {
    root.classList.add("busy", "waiting");
    ask(sections((slot) => inView(slot, 0.5)));
  }

  // A section below the screen is redrawn as it comes into view, or else once the visitor has paused.
  // A new page is filled in without that pause.
  function askForTheRest(pause, since = performance.now()) {
    clearTimeout(later);
    later = setTimeout(() => {
      const waited = performance.now() - since;
      const drawing = waited < 8000 && document.querySelector("[data-chart]:not(:has(.main-svg))");
      const seen = sections((slot) => left.includes(slot.dataset.section) && inView(slot, 0));
      if (!drawing && waited > pause) ask(null);
      else if (!drawing && seen.length) ask(seen);
      else askForTheRest(pause, since);
    }, 40);
  }

  cyclescope.setParameters = (changes, replace = false) => {
    const url = new URL(location);
    for (const [name, value] of Object.entries(changes)) {
      if (value === null || value === "") url.searchParams.delete(name);
      else url.searchParams.set(name, value);
    }
    if (url.href === location.href) return;
    history[replace ? "replaceState" : "pushState"](null, "", url);
    announce();
  };

  function setFrom(control, value, replace) {
    const cleared = (control.dataset.clears || "").split("\n").filter(Boolean).map((name) => [name, null]);
    cyclescope.setParameters({ ...Object.fromEntries(cleared), [control.dataset.param]: value }, replace);
  }

  // A month slider counts months since the year zero.
  const monthOf = (count) =>
    `${String(Math.floor(count / 12)).padStart(4, "0")}-${String((count % 12) + 1).padStart(2, "0")}`;
  const countOf = (month) => 12 * Number(month.slice(0, 4)) + Number(month.slice(5, 7)) - 1;

  document.addEventListener("click", (event) => {
    const risky = event.target.closest("[data-confirm]");
    if (risky && !confirm(risky.dataset.confirm)) event.stopImmediatePropagation();
  }, true);

  document.addEventListener("click", (event) => {
    const link = event.target.closest("a[data-nav]");
    const button = event.target.closest("button[data-param]");
    if (link && !(event.ctrlKey || event.metaKey || event.shiftKey)) {
      event.preventDefault();
      history.pushState(null, "", link.href);
      scrollTo(0, 0);
      announce();
    } else if (button?.dataset.among) {
      const group = [...button.parentElement.children];
      const chosen = group.filter((each) => (each.getAttribute("aria-pressed") === "true") !== (each === button));
      button.setAttribute("aria-pressed", String(chosen.includes(button)));
      setFrom(button, chosen.map((each) => each.dataset.among).join(",") || ",");
    } else if (button) {
      const toggled = button.getAttribute("aria-pressed") === "true" ? null : "1";
      setFrom(button, button.dataset.toggle ? toggled : button.dataset.value);
    } else if (event.target.id === "print") {
      print();
    } else if (event.target.id === "theme") {
      root.dataset.bsTheme = root.dataset.bsTheme === "dark" ? "light" : "dark";
      localStorage.setItem("cyclescope-theme", root.dataset.bsTheme);
      announce();
    }
  });

  // A drag is one step in the browser's history, and redraws as it goes.
  let dragging = false;
  let pending;
  function onEdit(event) {
    const control = event.target.closest("div[data-param]");
    if (!control || (event.type === "input" && event.target.type !== "range")) return;
    if (control.dataset.kind === "picker") return; // going_back.js serves it
    const value = control.dataset.kind === "month" ? monthOf(Number(event.target.value)) : event.target.value;
    clearTimeout(pending);
    if (event.type === "change") {
      setFrom(control, value.trim(), dragging);
      dragging = false;
    } else {
      pending = setTimeout(() => { setFrom(control, value, dragging); dragging = true; }, 60);
    }
  }
  document.addEventListener("input", onEdit, true);
  document.addEventListener("change", onEdit, true);
  // Charts are not drawn again for the printer, so each is shrunk to the paper's width.
  // A long brief is laid out wider and printed smaller, until it fits Letter, the shorter page.
  let printing = false;
  addEventListener("beforeprint", () => {
    printing = true;
    const sheet = document.querySelector(".sheet");
    sheet?.classList.add("on-paper");
    for (let fit = 1; sheet && fit > 0.5; fit -= 0.02) {
      sheet.style.setProperty("--fit", fit);
      if (fit * sheet.clientHeight < 950) break;
    }
    sheet?.classList.remove("on-paper");
    for (const plot of document.querySelectorAll(".js-plotly-plot")) {
      const [width, height] = ["width", "height"].map((side) => plot.querySelector(".main-svg")?.getAttribute(side));
      for (const layer of plot.querySelectorAll(".main-svg")) layer.setAttribute("viewBox", `0 0 ${width} ${height}`);
      plot.closest(".dash-graph").style.setProperty("--shape", `${width} / ${height}`);
      plot.closest(".dash-graph").style.setProperty("--width", `${width}px`);
    }
  });
  addEventListener("afterprint", () => {
    for (const layer of document.querySelectorAll(".main-svg")) layer.removeAttribute("viewBox");
    setTimeout(() => { printing = false; }, 500);
  });
  addEventListener("popstate", announce);
  narrow.addEventListener("change", () => { if (!printing) announce(); });

  // A link that is about one section opens there, once those above it have taken their room.
  let opened;
  function scrollToFocus(drawn) {
    const page = drawn.frame.join();
    if (opened === page || drawn.blank) return;
    opened = page;
    const focus = Object.keys(drawn.sections).find((id) => drawn.sections[id].focus);
    if (focus) setTimeout(() => document.querySelector(`[data-section="${focus}"]`)?.scrollIntoView({ block: "center" }), 50);
  }

  cyclescope.drawn = (drawn) => {
    if (!drawn) return;
    clearTimeout(patience);
    if (root.classList.contains("unanswered")) setProps("unanswered", { hidden: true });
    root.classList.remove("waiting", "unanswered");
    if (drawn.search === location.search && Object.keys(drawn.pins).length) {
      const url = new URL(location);
      for (const pin of Object.entries(drawn.pins)) url.searchParams.set(...pin);
      history.replaceState(null, "", url);
    }
    scrollToFocus(drawn);
    left = drawn.left;
    root.classList.toggle("busy", left.length > 0);
    if (left.length) askForTheRest(drawn.blank ? 0 : 1000);
    cyclescope.showHeader(drawn);
    document.getElementById("theme").textContent = root.dataset.bsTheme === "dark" ? "Light" : "Dark";
    for (const control of document.querySelectorAll("[data-param]")) {
      const value = drawn.shown[control.dataset.param];
      const input = control.querySelector("input, select");
      if (value === undefined) continue;
      if (!input) {
        control.setAttribute("aria-pressed", String(value.split(",").includes(control.dataset.among ?? control.dataset.value ?? "1")));
        continue;
      }
      const wanted = control.dataset.kind === "month" ? String(countOf(value)) : value;
      const inUse = input === document.activeElement && (input.type === "range" ? input.matches(":active") : input.dataset.typing);
      if (input.type === "range") input.setAttribute("aria-valuetext", value);
      if (input.value !== wanted && !inUse) setProps(input.id, { value: wanted });
    }
  };
  document.addEventListener("input", (event) => { if (event.target.matches("[data-param] input:not([type=range])")) event.target.dataset.typing = "1"; }, true);
  document.addEventListener("change", (event) => { delete event.target.dataset.typing; }, true);
})(window.cyclescope);
