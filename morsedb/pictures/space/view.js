"use strict";
(() => {
  const { layers, layout } = JSON.parse(document.getElementById("scene").textContent);
  const view = document.getElementById("view");
  const traces = [], owners = [];
  layers.forEach((layer, i) => {
    for (const trace of layer.traces) {
      traces.push({ ...traces[trace.replaces], ...trace });
      owners.push(i);
    }
  });
  const boxes = [...document.querySelectorAll("#switches input[name]")];
  const clear = document.getElementById("clear");
  // Of two traces on the same triangles only one is drawn, or they would flicker.
  const isReplaced = (at) => traces.some((trace, i) => trace.replaces === at && boxes[owners[i]].checked);
  const isShown = (at) => boxes[owners[at]].checked && !isReplaced(at);
  const walls = traces.flatMap((trace, at) => (clear && (at === 0 || trace.replaces === 0) ? [at] : []));
  const opacity = () => (clear.checked ? 0.25 : 1);

  traces.forEach((trace, at) => (trace.visible = isShown(at)));
  walls.forEach((at) => (traces[at].opacity = opacity()));
  const modeBarButtons = [["toImage", "orbitRotation", "pan3d", "zoom3d", "resetCameraLastSave3d"]];
  Plotly.newPlot(view, traces, layout, { modeBarButtons, displaylogo: false, responsive: true });
  for (const box of boxes) {
    box.onchange = () => Plotly.restyle(view, { visible: traces.map((_, at) => isShown(at)) });
  }
  if (clear) clear.onchange = () => Plotly.restyle(view, { opacity: opacity() }, walls);
})();
