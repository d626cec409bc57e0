// Draws every figure, then marks the page as ready. Linked figures zoom along x together.
(async () => {
  const linked = [];
  let following = false;

  async function follow(leader, change) {
    if (following || !Object.keys(change).some((key) => key.startsWith("xaxis."))) return;
    following = true;
    const range = leader.layout.xaxis.range;
    const others = linked.filter((plot) => plot !== leader);
    await Promise.all(others.map((plot) => Plotly.relayout(plot, { "xaxis.range": [...range] })));
    following = false;
  }

  for (const figure of document.querySelectorAll("figure.plot")) {
    const { data, layout } = JSON.parse(figure.querySelector("script").textContent);
    const plot = figure.querySelector("div");
    plot.style.height = `${layout.height ?? 420}px`;
    await Plotly.newPlot(plot, data, layout, {
      responsive: true,
      displaylogo: false,
      showSendToCloud: false,
      modeBarButtonsToRemove: ["select2d", "lasso2d", "zoomIn2d", "zoomOut2d", "autoScale2d"],
      toImageButtonOptions: { format: "svg" },
    });
    if (figure.classList.contains("linked")) {
      linked.push(plot);
      plot.on("plotly_relayout", (change) => follow(plot, change));
    }
  }
  document.body.dataset.ready = "true";
})();
