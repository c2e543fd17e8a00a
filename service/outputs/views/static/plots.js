// Draws the server's plots. A classic script, since the report carries it inline.
function drawPlots(plots, { still = false, partial = false, utc = false } = {}) {
  const page = getComputedStyle(document.body);
  const size = parseFloat(page.fontSize);
  const axis = { gridcolor: "rgba(128,136,148,0.22)", zeroline: false, automargin: true, ticklabelstandoff: 4, exponentformat: "SI", minexponent: 5, separatethousands: true };
  const corner = { xref: "paper", yref: "paper", x: 0.01, y: 0.99, xanchor: "left", yanchor: "top", align: "left", showarrow: false, borderpad: 4, bordercolor: axis.gridcolor };
  for (const frame of partial ? [] : document.querySelectorAll("figure[id^=plot-]")) {
    const plot = plots[frame.id.slice("plot-".length)];
    frame.hidden = !plot?.traces;
    frame.classList.toggle("wide", Boolean(plot?.height));
  }
  for (const [name, sent] of Object.entries(plots)) {
    const frame = document.getElementById(`plot-${name}`);
    if (!frame || !sent.traces) continue;
    const plot = utc && sent.x.type === "date" ? inUtc(sent) : sent;
    const canvas = frame.querySelector(".plot");
    const heading = frame.querySelector("h2");
    heading.dataset.usual ??= heading.textContent;
    heading.textContent = canvas.ariaLabel = plot.title ?? heading.dataset.usual;
    canvas.hidden = false;
    const caption = frame.querySelector("figcaption");
    const hasRoom = canvas.clientWidth > 32 * size;
    caption.textContent = plot.caption;
    if (plot.label && !hasRoom) caption.insertAdjacentHTML("afterbegin", `<b>${plot.label}</b><br>`); // escaped by the server
    canvas.style.height = plot.height ? `${plot.height}rem` : "";
    canvas.style.height = `${canvas.clientHeight + legendHeight(plot.traces, canvas.clientWidth, size)}px`;
    const height = canvas.clientHeight; // a report's cover may allow less
    // Plotly's own memory of a zoom gives way when our range changes, so we keep it ourselves.
    const first = !canvas.zoom;
    canvas.zoom ??= {};
    canvas.redraw = () => drawPlots({ [name]: plot }, { partial: true });
    const layout = {
      height,
      annotations: plot.label && hasRoom ? [{ ...corner, text: plot.label, bgcolor: getComputedStyle(frame).backgroundColor }] : [],
      uirevision: canvas.resets ?? 1,
      xaxis: structuredClone({ ...axis, ...withRoom(plot.x, canvas.clientWidth / (4.5 * size)), ...canvas.zoom.xaxis }),
      yaxis: structuredClone({ ...axis, ...withRoom(plot.y, height / (2.2 * size)), ...canvas.zoom.yaxis }),
      font: { family: page.fontFamily, size: size * 0.87, color: page.color },
      paper_bgcolor: "rgba(0,0,0,0)",
      plot_bgcolor: "rgba(0,0,0,0)",
      margin: { l: size, r: size, t: size, b: size },
      showlegend: true,
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" },
      modebar: { orientation: "v", bgcolor: "rgba(0,0,0,0)", color: "#808894", activecolor: page.color },
      dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom", // a finger scrolls
    };
    if (canvas.drawnAt && canvas.drawnAt !== canvas.clientWidth) Plotly.Plots.resize(canvas); // a neighbour came or went
    canvas.drawnAt = canvas.clientWidth;
    Plotly.react(canvas, plot.traces, layout, {
      staticPlot: still,
      responsive: true,
      displaylogo: false,
      doubleClick: "autosize",
      modeBarButtons: [["zoom2d", "pan2d", "autoScale2d", "toImage"]],
    });
    if (first && !still) canvas.on("plotly_relayout", (change) => rememberZoom(canvas, change));
  }
}

// Plotly draws milliseconds in the browser's time zone, and a date in text as it is written.
function inUtc(plot) {
  const asText = (ms) => (ms === null ? null : new Date(ms).toISOString());
  const title = { ...plot.x.title, text: `${plot.x.title.text} (UTC)` };
  return { ...plot, x: { ...plot.x, title }, traces: plot.traces.map((trace) => ({ ...trace, x: trace.x.map(asText) })) };
}

// A log axis over several decades keeps only those, unless it has room for all its ticks.
function withRoom(axis, most) {
  const decades = axis.type === "log" && axis.tickvals ? axis.range[1] - axis.range[0] : 0;
  if (decades < 2.2 || 3 * decades <= most) return axis;
  return { ...axis, tickvals: axis.tickvals.filter((tick) => tick.toExponential(0).startsWith("1")) };
}

// Roughly that of its rows after the first, which would otherwise be taken from the plot.
function legendHeight(traces, width, size) {
  const widths = traces.filter((trace) => trace.showlegend !== false).map((trace) => 45 + 0.55 * size * trace.name.length);
  const room = width - 6 * size;
  if (widths.reduce((sum, each) => sum + each, 0) <= room) return 0;
  const columns = Math.max(Math.floor(room / Math.max(...widths)), 1);
  return 1.4 * size * (Math.ceil(widths.length / columns) - 1);
}

function rememberZoom(canvas, change) {
  const keys = Object.keys(change);
  if (keys.some((key) => key.endsWith("autorange"))) {
    canvas.zoom = {};
    canvas.resets = (canvas.resets ?? 1) + 1;
    return canvas.redraw();
  }
  for (const name of ["xaxis", "yaxis"]) {
    if (keys.some((key) => key.startsWith(`${name}.range`))) {
      const { range, type } = canvas.layout[name];
      canvas.zoom[name] = { range: [...range], ...(type === "log" && { tickvals: null, dtick: null, tickmode: "auto" }) };
    }
  }
  if (Object.values(canvas.zoom).some((axis) => axis.tickmode)) canvas.redraw(); // the server's ticks were for the whole range
}
