"use strict";
(() => {
  const { layers, layout, unit } = JSON.parse(document.getElementById("scene").textContent);
  const view = document.getElementById("view");
  const readout = document.getElementById("readout");
  const clear = document.getElementById("clear");
  const boxes = [...document.querySelectorAll("#switches input[name]")];
  document.getElementById("live").hidden = false;

  const traces = [], owners = [], marks = [], firsts = {};
  layers.forEach((layer, i) => {
    firsts[layer.name] = traces.length;
    for (const trace of layer.traces) {
      trace.replaces = firsts[trace.replaces];
      if (trace.meta === "marks") marks.push(...marksOf(trace, traces.length));
      traces.push({ ...traces[trace.replaces], ...trace });
      owners.push(i);
    }
  });

  // plotly drops a scene, with its axes, once it has no trace to show.
  owners.push(-1);
  traces.push({ type: "scatter3d", x: [0], y: [0], z: [0], mode: "none", hoverinfo: "skip", showlegend: false });

  function marksOf(trace, at) {
    const bytes = (column) => Uint8Array.from(atob(column.bdata), (letter) => letter.charCodeAt(0));
    const [x, y, z] = [trace.x, trace.y, trace.z].map((column) => new Float32Array(bytes(column).buffer));
    // A mark on a surface has a copy on its other side.
    const seen = new Set();
    return trace.text.flatMap((text, i) =>
      seen.has(text) || !seen.add(text) ? [] : [{ at, text, point: [x[i], y[i], z[i]] }]);
  }

  // The camera. The layout has it only as it was after the last drag, so the scene itself is asked.
  const toList = (v) => [v.x, v.y, v.z];
  const toVector = ([x, y, z]) => ({ x, y, z });
  const plus = (a, b, times = 1) => a.map((own, i) => own + times * b[i]);
  const dot = (a, b) => a.reduce((sum, own, i) => sum + own * b[i], 0);
  const scaled = (a, times) => a.map((own) => own * times);
  const normal = (a) => scaled(a, 1 / Math.hypot(...a));
  const cross = (a, b) => [1, 2, 0].map((j) => a[j] * b[(j + 1) % 3] - a[(j + 1) % 3] * b[j]);
  const camera = () => view._fullLayout.scene._scene.getCamera();

  function pose() {
    const { eye, center, up } = camera();
    const back = plus(toList(eye), toList(center), -1);
    const right = normal(cross(toList(up), back));
    return { center: toList(center), distance: Math.hypot(...back), back: normal(back), right,
             up: normal(cross(back, right)) };
  }

  function move(sideways, upwards, zoom) {
    const { center, distance, back, right, up } = pose();
    const turned = normal(plus(plus(back, right, sideways), up, upwards));
    const eye = plus(center, turned, Math.min(Math.max(distance * zoom, 0.02), 50));
    const upright = normal(plus(up, turned, -dot(up, turned)));
    Plotly.relayout(view, { "scene.camera": { ...camera(), eye: toVector(eye), up: toVector(upright) } });
  }

  // The field of view is 45 degrees from top to bottom, so a narrow view needs more distance.
  const isNarrow = view.clientWidth < 560;
  if (isNarrow) {
    Object.assign(layout.legend, { orientation: "h", y: 0, yanchor: "top", font: { size: 10 } });
    for (const { colorbar } of traces.filter((trace) => trace.colorbar)) {
      Object.assign(colorbar, { orientation: "h", x: 0, xanchor: "left", y: 1, yanchor: "top", len: 0.6 });
      colorbar.title.side = "top";
    }
  }
  const widening = Math.max(1, view.clientHeight / view.clientWidth);
  const home = () => ({ ...start, eye: toVector(scaled(toList(start.eye), widening)) });
  const start = { center: toVector([0, 0, 0]), ...layout.scene.camera };
  layout.scene.camera = home();

  // The switches. Of two traces on the same triangles only one is drawn, or they would flicker.
  const isReplaced = (at) => traces.some((trace, i) => trace.replaces === at && boxes[owners[i]].checked);
  const isShown = (at) => owners[at] < 0 || (boxes[owners[at]].checked && !isReplaced(at));
  const isWall = (at) => clear && (at === 0 || traces[at].replaces === 0);
  const isHiddenInLegend = traces.map(() => false);

  function styles() {
    traces.forEach((trace, at) => {
      if (trace.visible !== false) isHiddenInLegend[at] = trace.visible === "legendonly";
    });
    return {
      visible: traces.map((_, at) => isShown(at) && (isHiddenInLegend[at] ? "legendonly" : true)),
      opacity: traces.map((trace, at) => (isWall(at) ? (clear.checked ? 0.25 : 1) : (trace.opacity ?? 1))),
    };
  }

  // Unlike text in the scene, an annotation is never hidden by the shape.
  let pointer = [];
  const annotations = (visible) => [
    ...traces.filter((trace, at) => trace.meta?.text && visible[at] === true).map(({ meta }) => ({
      ...toVector(meta.point), text: meta.text, font: { color: meta.colour }, arrowcolor: meta.colour,
      ax: 15, ay: -20, bgcolor: "white",
    })),
    ...pointer,
  ];
  const sceneFor = (visible) => ({ "scene.annotations": annotations(visible), "scene.camera": camera() });
  const annotate = () => Plotly.relayout(view, sceneFor(traces.map((trace) => trace.visible)));

  const first = styles();
  layout.scene.annotations = annotations(first.visible);
  traces.forEach((trace, at) => Object.assign(trace, { visible: first.visible[at], opacity: first.opacity[at] }));
  const modeBarButtons = [["toImage", "orbitRotation", "pan3d", "zoom3d", "resetCameraLastSave3d"]];
  Plotly.newPlot(view, traces, layout, { modeBarButtons, displaylogo: false, responsive: true });
  for (const box of document.querySelectorAll("#switches input")) {
    box.onchange = () => {
      const changed = styles();
      Plotly.update(view, changed, sceneFor(changed.visible));
    };
  }
  view.on("plotly_legendclick", () => void (view.layout.scene.camera = camera()));
  view.on("plotly_restyle", annotate);

  // Reading a value. Lines and clear faces would get the pointer before the marks on and behind them.
  const visibleMarks = () => marks.filter((mark) => traces[mark.at].visible === true);
  const hasOpaqueWall = () => traces.some((trace, at) => isWall(at) && trace.visible === true && !clear.checked);
  const plain = (html) => html.replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&");
  let pointed = null, chosen = -1;

  function markNear(x, y, reach) {
    const { center, distance, back, right, up } = pose();
    const box = view.querySelector("canvas").getBoundingClientRect();
    const focus = box.height / 2 / Math.tan(Math.PI / 8);
    let nearest = null;
    for (const mark of hasOpaqueWall() ? [] : visibleMarks()) {
      const offset = plus(scaled(mark.point, 1 / unit), center, -1);
      const depth = distance - dot(offset, back);
      const left = box.left + box.width / 2 + (focus * dot(offset, right)) / depth;
      const top = box.top + box.height / 2 - (focus * dot(offset, up)) / depth;
      const away = Math.hypot(left - x, top - y);
      if (depth > 0 && away < reach) [nearest, reach] = [{ ...mark, left, top }, away];
    }
    return nearest;
  }

  function point(x, y, reach) {
    const tip = document.getElementById("tip"), box = view.getBoundingClientRect();
    pointed = markNear(x, y, reach);
    view.classList.toggle("on-mark", Boolean(pointed));
    tip.hidden = !pointed;
    if (!pointed) return;
    tip.textContent = readout.textContent = plain(pointed.text);
    tip.style.left = "0";
    tip.style.left = `${Math.max(0, Math.min(pointed.left - box.left + 10, box.width - tip.offsetWidth))}px`;
    tip.style.top = `${pointed.top - box.top + 10}px`;
  }

  function choose(step) {
    const shown = visibleMarks();
    if (!shown.length) return;
    chosen = (Math.max(chosen, step < 0 ? 0 : -1) + step + shown.length) % shown.length;
    readout.textContent = plain(shown[chosen].text);
    pointer = [{ ...toVector(shown[chosen].point), text: " ", ax: 25, ay: -25, arrowwidth: 2, arrowhead: 2 }];
    annotate();
  }

  // On a touch screen plotly reports a click in place of a hover.
  for (const type of ["plotly_hover", "plotly_click"]) {
    view.on(type, ({ points: [{ data, pointNumber }] }) => {
      const text = Array.isArray(data.text) ? data.text[pointNumber] : data.text;
      if (!pointed && text) readout.textContent = plain(text);
    });
  }
  view.addEventListener("pointermove", (event) => {
    if (event.pointerType !== "touch") point(event.clientX, event.clientY, event.buttons ? 0 : 9);
  }, true);
  view.addEventListener("mouseleave", () => point(0, 0, 0));

  const TURN = 0.2, ZOOM = 1.2;
  const keys = {
    ArrowLeft: () => move(TURN, 0, 1), ArrowRight: () => move(-TURN, 0, 1),
    ArrowUp: () => move(0, -TURN, 1), ArrowDown: () => move(0, TURN, 1),
    "+": () => move(0, 0, 1 / ZOOM), "=": () => move(0, 0, 1 / ZOOM), "-": () => move(0, 0, ZOOM),
    0: () => Plotly.relayout(view, { "scene.camera": home() }),
    n: () => choose(1), p: () => choose(-1),
  };
  view.addEventListener("keydown", (event) => {
    const act = keys[event.key.length > 1 ? event.key : event.key.toLowerCase()];
    if (!act || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    point(0, 0, 0);
    act();
  });

  // plotly turns the view with one finger, and knows no pinch. A finger needs a wider reach than a mouse.
  const spread = ([a, b]) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY);
  const listen = (type, listener) => view.addEventListener(type, listener, { capture: true, passive: false });
  let apart = 0, tap = null;
  listen("touchstart", (event) => {
    const [{ clientX, clientY }] = event.touches;
    tap = event.touches.length === 1 && event.target.tagName === "CANVAS" ? { clientX, clientY } : null;
    apart = event.touches.length === 2 ? spread(event.touches) : 0;
    if (apart) event.stopPropagation();
  });
  listen("touchmove", (event) => {
    if (tap && spread([tap, event.touches[0]]) > 10) tap = null;
    if (!tap) point(0, 0, 0);
    if (!apart) return;
    event.stopPropagation();
    event.preventDefault();
    if (event.touches.length !== 2) return;
    const now = spread(event.touches) || apart;
    move(0, 0, apart / now);
    apart = now;
  });
  listen("touchend", () => tap && point(tap.clientX, tap.clientY, 22));
})();
