// Draws a report's charts, and links its controls.

/** @param {ParentNode} root */
function drawCharts(root) {
  for (const chart of root.querySelectorAll(".chart[data-figure]")) {
    // A hidden chart has no size yet.
    if (chart.closest("[hidden]")) continue;
    const { data, layout } = JSON.parse(chart.getAttribute("data-figure") ?? "");
    chart.removeAttribute("data-figure");
    const config = { displayModeBar: false, responsive: true, showTips: false };
    Plotly.newPlot(chart, data, layout, config);
    const rows = chart.closest(".linked")?.querySelectorAll("tr[data-rank]");
    if (rows) linkToTable(/** @type {Plot} */ (chart), data, [...rows]);
  }
}

/**
 * Pointing at a row marks its place on the map, and the other way round.
 * @param {Plot} map
 * @param {{customdata: number[][]}[]} traces The last has the ranks of the rows at each place.
 * @param {Element[]} rows
 */
function linkToTable(map, traces, rows) {
  const trace = traces.length - 1;
  const rankOf = (/** @type {Element} */ row) => Number(row.getAttribute("data-rank"));
  const markRows = (/** @type {number[]} */ ranks) => {
    for (const row of rows) row.classList.toggle("marked", ranks.includes(rankOf(row)));
  };
  const mark = (/** @type {number} */ rank) => {
    markRows([rank]);
    const point = traces[trace].customdata.findIndex((ranks) => ranks.includes(rank));
    Plotly.restyle(map, { selectedpoints: [point < 0 ? null : [point]] }, [trace]);
  };
  for (const row of rows) {
    for (const kind of ["mouseenter", "focus"]) row.addEventListener(kind, () => mark(rankOf(row)));
    for (const kind of ["mouseleave", "blur"]) row.addEventListener(kind, () => mark(0));
  }
  map.on("plotly_hover", ({ points }) => markRows(points[0].customdata ?? []));
  map.on("plotly_unhover", () => markRows([]));
}

/** @param {ParentNode} root */
// biome-ignore lint/correctness/noUnusedVariables: the page that holds a view calls it.
function showView(root) {
  for (const choice of root.querySelectorAll(".one-of")) {
    const select = choice.querySelector("select");
    select?.addEventListener("change", () => {
      choice.querySelectorAll(".panel").forEach((panel, at) => {
        panel.toggleAttribute("hidden", at !== select.selectedIndex);
      });
      drawCharts(choice);
    });
  }
  drawCharts(root);
}
