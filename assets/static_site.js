// Stands in for the server on the static site. Each page carries its sections, drawn in advance for every choice,
// and this shows those that the URL asks for. The app's own scripts then serve the controls, as they always do.
(async function (cyclescope) {
  const DAY = 86400000;
  const STALE_DAYS = 7;
  const CLOSE_DAYS = 4 * 365; // a closer view cuts off no extreme values
  const byId = (id) => document.getElementById(id);
  const shownIn = new Map(); // each section's slot, and what it now holds
  let show = () => {};

  window.dash_clientside = { set_props: (id, props) => (id === "address" ? show() : Object.assign(byId(id) ?? {}, props)) };
  cyclescope.showHeader = cyclescope.fitBar;
  cyclescope.fitBar();
  const here = location.pathname.split("/").pop().replace(/(\.html)?$/, ".html").replace(/^\./, "index.");
  document.querySelector(`nav a[href="${CSS.escape(here)}"]`)?.setAttribute("aria-current", "page");
  byId("switcher")?.addEventListener("change", (event) => {
    event.stopPropagation();
    location.href = event.target.value;
  });
  addEventListener("pageshow", () => { for (const each of byId("switcher") ?? []) each.selected = each.defaultSelected; });

  const packed = Uint8Array.from(atob(byId("drawings").textContent), (letter) => letter.charCodeAt(0));
  const unpacked = new Blob([packed]).stream().pipeThrough(new DecompressionStream("gzip"));
  const [{ made, templates, config, choices, sections }, drawings] = await new Response(unpacked).json();

  const days = Math.floor((Date.now() - Date.parse(made)) / DAY);
  if (days >= STALE_DAYS) {
    byId("made").append(` That was ${days} days ago, and it does not update itself.`);
    byId("made").className = "notice warning";
  }

  // Dragging across a chart puts two months in the URL. The charts then show that part of what was drawn.
  function zoom() {
    const months = ["from", "to"].map((name) => new URLSearchParams(location.search).get(name));
    return months.every((month) => /^\d{4}-(0[1-9]|1[0-2])$/.test(month)) ? months.sort() : null;
  }
  const zoomOf = (card) => (card?.dataset.zooms === "1" ? zoom() : null);

  function plot(box, figure, template, span) {
    const { data, layout } = structuredClone(figure);
    if (span) {
      const [first, last] = span.map((month, end) => new Date(Date.parse(month) + (end ? 17 : -14) * DAY).toISOString());
      layout.xaxis.range = [first, last];
      // A y axis that is not fixed then fits the points in view.
      for (const trace of data.filter(({ yaxis = "y" }) => !layout[yaxis.replace("y", "yaxis")].range))
        trace.y = trace.y.map((value, place) => (trace.x[place] < first || trace.x[place] > last ? null : value));
    }
    return window.Plotly.react(box, data, { template, ...layout }, { ...config, responsive: true });
  }

  function tell(unknown) {
    const notice = (words) => Object.assign(document.createElement("div"), { className: "notice", role: "status", textContent: words });
    const notices = unknown.map(([name, value]) => notice(`The link asks for ${name} "${value.slice(0, 70)}", which this copy does not have.`));
    if (zoom()) {
      notices.push(notice(`Zoomed in on ${zoom().join(" to ")}. `));
      notices.at(-1).insertAdjacentHTML("beforeend", '<button class="link" data-param="from" data-value="" data-clears="to">Zoom out</button>');
    }
    byId("status").replaceChildren(...notices);
  }

  let turn = 0;
  show = async () => {
    const [mine, query, { theme, narrow }] = [++turn, new URLSearchParams(location.search), cyclescope.address()];
    const offered = (name, value) => Object.hasOwn(choices, name) && choices[name].includes(value);
    const chosen = Object.fromEntries(Object.keys(choices).map((name) => [name, offered(name, query.get(name)) ? query.get(name) : choices[name][0]]));
    chosen.narrow = String(Number(narrow));
    tell([...query].filter(([name, value]) => !offered(name, value) && !(zoom() && ["from", "to"].includes(name)) && !/^utm_/.test(name)));

    const slots = [...document.querySelectorAll("[data-section]")];
    for (const slot of slots) {
      const span = zoomOf(slot.querySelector("[data-chart]"));
      const wanted = span && Date.parse(span[1]) - Date.parse(span[0]) < CLOSE_DAYS * DAY ? { ...chosen, full: "1" } : chosen;
      const numberOf = (choice) => sections[slot.dataset.section].find(([when]) => Object.keys(when).every((name) => when[name] === choice[name]))[1];
      const isBefore = span && drawings[numberOf(wanted)].figures[0]?.layout.xaxis?.range?.[0] > `${span[0]}-31`;
      const number = numberOf(isBefore ? { ...wanted, range: "max" } : wanted);
      if (shownIn.get(slot)?.drawing === drawings[number]) continue;
      slot.querySelectorAll(".js-plotly-plot").forEach((box) => window.Plotly.purge(box));
      slot.innerHTML = drawings[number].html;
      shownIn.set(slot, { drawing: drawings[number] });
    }
    cyclescope.drawn({ frame: [], sections: {}, pins: {}, left: [], shown: { ...chosen, ...(zoom() && { range: "" }) } });

    document.documentElement.classList.add("busy");
    for (const slot of slots) {
      const [now, span] = [shownIn.get(slot), zoomOf(slot.querySelector("[data-chart]"))];
      const look = String([theme, narrow, span]);
      if (now.look === look || !now.drawing.figures.length) continue;
      now.look = look;
      const boxes = [...slot.querySelectorAll(".dash-graph > div")];
      await Promise.all(boxes.map((box, place) => plot(box, now.drawing.figures[place], templates[theme][Number(narrow)], span)));
      await new Promise((done) => setTimeout(done)); // so that each chart appears as soon as it is drawn
      if (mine !== turn) return;
    }
    document.documentElement.classList.remove("busy");
  };

  function csvOf(card) {
    const [csv, span] = [shownIn.get(card.closest("[data-section]")).drawing.csv, zoomOf(card)];
    if (!span) return csv;
    const [from, to] = span.map((month) => 12 * month.slice(0, 4) + Number(month.slice(5)));
    // A row is for a date, a quarter, a year or a decade, and stays if any month of it is in view.
    return csv.replace(/^(\d{4})(?:-(\d\d)-\d\d|Q(\d)|(s))?,.*\n/gm, (row, year, month, quarter, decade) => {
      const [first, months] = month ? [Number(month), 1] : quarter ? [3 * quarter - 2, 3] : [1, decade ? 120 : 12];
      return 12 * year + first > to || 12 * year + first + months <= from ? "" : row;
    });
  }
  cyclescope.chartData.save = (card) => {
    const href = URL.createObjectURL(new Blob([csvOf(card)], { type: "text/csv" }));
    Object.assign(document.createElement("a"), { href, download: `cyclescope-${card.dataset.chart}-${made.slice(0, 10)}.csv` }).click();
  };
  cyclescope.chartData.table = (card) => {
    const rows = [[]];
    for (const [, quoted, plain, end] of csvOf(card).matchAll(/(?:"((?:[^"]|"")*)"|([^,\n]*))([,\n])/g)) {
      const isFigure = rows.length > 1 && plain && isFinite(plain);
      rows.at(-1).push(isFigure ? Number(Number(plain).toFixed(4)) : plain ?? quoted.replaceAll('""', '"'));
      if (end === "\n") rows.push([]);
    }
    return { columns: rows[0], rows: rows.slice(1, -1) };
  };

  show();
})(window.cyclescope);
