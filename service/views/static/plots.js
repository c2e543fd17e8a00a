// Draws the server's plots. A classic script, since the report carries it inline.
function drawPlots(plots, { still = false, partial = false } = {}) {
  const page = getComputedStyle(document.body);
  const size = parseFloat(page.fontSize);
  const axis = { gridcolor: "rgba(128,136,148,0.22)", zeroline: false, automargin: true, exponentformat: "SI", minexponent: 5, separatethousands: true };
  for (const frame of partial ? [] : document.querySelectorAll("figure[id^=plot-]")) {
    frame.hidden = !plots[frame.id.slice("plot-".length)];
  }
  for (const [name, plot] of Object.entries(plots)) {
    const frame = document.getElementById(`plot-${name}`);
    const canvas = frame.querySelector(".plot");
    frame.querySelector("figcaption").textContent = plot.caption;
    canvas.hidden = !plot.traces;
    frame.classList.toggle("wide", Boolean(plot.height));
    if (!plot.traces) continue;
    canvas.style.height = plot.height ? `${plot.height}rem` : "";
    // Plotly's own memory of a zoom gives way when our range changes, so we keep it ourselves.
    const first = !canvas.zoom;
    canvas.zoom ??= {};
    canvas.redraw = () => drawPlots({ [name]: plot }, { partial: true });
    const layout = {
      ...(plot.height && { height: canvas.clientHeight }),
      uirevision: canvas.resets ?? 1,
      xaxis: structuredClone({ ...axis, ...plot.x, ...canvas.zoom.xaxis }),
      yaxis: structuredClone({ ...axis, ...plot.y, ...canvas.zoom.yaxis }),
      font: { family: page.fontFamily, size: size * 0.87, color: page.color },
      paper_bgcolor: "rgba(0,0,0,0)",
      plot_bgcolor: "rgba(0,0,0,0)",
      margin: { l: size, r: size, t: size, b: size },
      showlegend: true,
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "normal" },
      modebar: { orientation: "v", bgcolor: "rgba(0,0,0,0)", color: "#808894", activecolor: page.color },
      dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom", // a finger scrolls
    };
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

function rememberZoom(canvas, change) {
  const keys = Object.keys(change);
  if (keys.some((key) => key.endsWith("autorange"))) {
    canvas.zoom = {};
    canvas.resets = (canvas.resets ?? 1) + 1;
    return canvas.redraw();
  }
  for (const name of ["xaxis", "yaxis"]) {
    if (keys.some((key) => key.startsWith(`${name}.range`))) {
      canvas.zoom[name] = { range: [...canvas.layout[name].range] };
    }
  }
}
