// What every chart offers: its data as CSV or a table, an image, zoom by dragging, and a click to pick a month or row.
window.cyclescope = window.cyclescope || {};

(function () {
  const plotOf = (card) => card.querySelector(".js-plotly-plot");
  const escaped = (words) => words.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");

  function dataUrl(card, form, all) {
    const url = new URL(`chart/${card.dataset.chart}.${form}${location.search}`, document.querySelector("a.brand").href);
    if (all) url.searchParams.set("rows", "all");
    return url;
  }

  function element(tag, properties = {}, ...children) {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  }

  async function showTable(card) {
    const { columns = [], rows = [], total, error } = await chartData.table(card);
    const row = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, String(cell ?? ""))));
    const table = element("table", { className: "table table-sm" },
      element("thead", {}, row("th", columns)), element("tbody", {}, ...rows.map((cells) => row("td", cells))));
    const title = card.querySelector("h2").textContent;
    const remark = error ?? (total > rows.length ? `The first ${rows.length} of ${total} rows. The CSV has all.` : "");
    const close = element("button", { className: "btn btn-sm btn-quiet", onclick: () => dialog.close() }, "Close");
    const dialog = element("dialog", { onclose: () => dialog.remove(), ariaLabel: title },
      element("div", { className: "foot" }, element("h2", {}, title), close),
      element("p", { className: "how" }, remark), element("div", { className: "scroll", tabIndex: 0 }, table));
    document.body.append(dialog);
    dialog.showModal();
  }

  // Where a chart's figures come from. The static site replaces both.
  const chartData = (window.cyclescope.chartData = {
    table: async (card) => (await fetch(dataUrl(card, "json"))).json(),
    // A URL with a mistake in it has no data, and the table's dialog then says why.
    async save(card, all) {
      const href = dataUrl(card, "csv", all);
      if (document.querySelector("#problems .notice") && !(await fetch(href, { method: "HEAD" })).ok) showTable(card);
      else element("a", { href, download: "" }).click();
    },
  });

  // The image carries its title and source, so that it can be published as it is.
  function saveImage(card) {
    const plot = plotOf(card);
    const layout = structuredClone(plot.layout);
    const words = (selector) => escaped(card.querySelector(selector).textContent);
    const lines = (text) => text.replace(/(.{1,170})(\s|$)/g, "$1<br>").replace(/<br>$/, "");
    layout.margin = { l: 70, r: 30, t: 130, b: 105 };
    layout.title = { text: `<b>${words("h2")}</b>`, subtitle: { text: lines(words(".how")), font: { size: 12 } }, x: 0.02, y: 1, yanchor: "top", pad: { t: 18 } };
    layout.annotations = [...(layout.annotations || []), {
      text: lines(`${words(".source")} Chart: Cyclescope.`), align: "left", font: { size: 11 },
      xref: "paper", yref: "paper", x: 0, y: 0, xanchor: "left", yanchor: "top", yshift: -62,
    }];
    const size = { width: 1100, height: Math.max(600, plot.clientHeight + 190), scale: 2 };
    window.Plotly.toImage({ data: plot.data, layout }, { format: "png", ...size })
      .then((href) => element("a", { href, download: `cyclescope-${card.dataset.chart}.png` }).click());
  }

  document.addEventListener("click", (event) => {
    const kind = event.target.dataset.export;
    if (!kind) return;
    const card = event.target.closest("[data-chart]");
    if (kind === "table") showTable(card);
    else if (kind === "image") saveImage(card);
    else chartData.save(card, kind === "all");
  });

  const listening = new WeakSet();
  function listen(event) {
    const card = event.target.closest?.("[data-chart]");
    const plot = card && plotOf(card);
    if (!plot?.on || listening.has(plot)) return;
    listening.add(plot);
    const month = (x) => String(x).slice(0, 7);
    plot.on("plotly_relayout", (change) => {
      const [from, to] = [change["xaxis.range[0]"], change["xaxis.range[1]"]];
      if (card.dataset.zooms === "1" && from && to) window.cyclescope.setParameters({ from: month(from), to: month(to) });
    });
    plot.on("plotly_click", ({ points }) => {
      if (!card.dataset.picks) return;
      if (plot.layout.meta) pickRow(card, points[0].y);
      else window.cyclescope.setParameters({ [card.dataset.picks]: month(points[0].x) });
    });
  }

  // A chart whose rows can be picked lists them in layout.meta. The section of the parameter's name shows one.
  function pickRow(card, row) {
    const picked = plotOf(card).layout.meta?.[row];
    if (!picked) return;
    document.querySelector(`[data-section="${card.dataset.picks}"]`).scrollIntoView({ block: "center" });
    window.cyclescope.setParameters({ [card.dataset.picks]: decodeURIComponent(picked) });
  }
  document.addEventListener("click", ({ target }) => {
    const label = target.closest("[data-picks=series] .ytick");
    if (label) pickRow(label.closest("[data-chart]"), [...label.parentElement.querySelectorAll("g.ytick")].indexOf(label));
  });
  document.addEventListener("pointermove", listen, true);
  document.addEventListener("pointerdown", listen, true);
})();
