// The two charts of a page of cores: the map of all cores in time, and the histogram of their spans.

const [CHART_LEFT, CHART_TOP, CHART_BOTTOM] = [76, 10, 270]; // pixels

// Takes values from `low` to `high` to pixels from `from` to `to`.
const linear = (low, high, from, to) => (value) =>
  high > low ? from + ((value - low) / (high - low)) * (to - from) : (from + to) / 2;

function drawHistogram() {
  const { bins, ticks } = report.histogram;
  const [svg, most] = [byId("histogram"), extent(bins.map((bin) => bin.n))[1]];
  const [left, right] = [CHART_LEFT - 24, svg.clientWidth - 24];
  const [x, y] = [linear(bins[0].low, bins.at(-1).high, left, right), linear(0, most, CHART_BOTTOM, CHART_TOP)];
  const bar = ({ low, high, n, text }) => {
    const place = { x: x(low), width: Math.max(x(high) - x(low) - 1, 1) };
    const height = n && Math.max(CHART_BOTTOM - y(n), 1.5);
    const made = shape("g", { class: "bin" },
      shape("rect", { ...place, y: CHART_TOP, height: CHART_BOTTOM - CHART_TOP }),
      shape("rect", { ...place, y: CHART_BOTTOM - height, height }));
    made.onpointermove = (event) => showTip(event, [counted(n, "core"), text]);
    return made;
  };
  const counts = multiples(roundStep(Math.max(most / 5, 1)), 0, most).map((n) => [n, compact(n)]);
  svg.onpointerleave = hideTip;
  fill(svg, levels(counts, y, left, right), bins.map(bar), ticks.map(([span, text]) => words(x(span), CHART_BOTTOM + 18, text)));
}

// A core lies at its start, and at the height of its end or its span, as `view` says. Where cores
// are too many for a point each, a cell stands for all in it, and leads to the largest.
class CoreMap {
  svg = byId("map");
  colours = numberScale(allCores.map((core) => core.nVertices), false, number);
  isGathered = Boolean(report.map.span.cells);

  constructor(onZoom) {
    this.axis = new TimeAxis(this.svg, onZoom);
    this.axis.setWhole(report.map.starts);
    this.svg.onpointerleave = hideTip;
    this.svg.onpointermove = (event) => isDragging || this.pointAt(event);
    this.svg.onclick = (event) => {
      const found = this.markAt(event);
      if (found) go(coreAddress(found.core));
    };
    for (const button of byId("views").children) button.onclick = () => this.show(button.dataset.view);
    const dot = (kind) => shape("svg", { class: "role", viewBox: "-7 -7 14 14" }, shape("circle", { class: `point ${kind}`, r: this.isGathered ? 2.5 : 4, color: this.isGathered ? INK : ACCENT }));
    fill(byId("map-legend"), element("b", {}, "Vertices"), this.colours.keys,
      !allCores.every(isHeld) && [key(dot("held"), "opens with its network"), !this.isGathered && key(dot(""), "gives its figures")]);
    this.show(report.view);
  }

  show(view) {
    this.view = view;
    for (const button of byId("views").children) button.setAttribute("aria-pressed", button.dataset.view === view);
    this.draw();
  }

  // Ends follow the starts, so a zoom narrows them too.
  heights() {
    const [{ axis, view }, { low, high, cells }] = [this, report.map[this.view]];
    if (view === "span" || axis.isWhole()) return [low, high];
    const ends = cells
      ? cells.filter(([, , left, right]) => right > axis.low && left < axis.high).flatMap((cell) => cell.slice(4))
      : allCores.filter((core) => axis.holds(core.ts)).map((core) => core.te);
    return ends.length ? extent(ends) : [low, high];
  }

  // `open` is the core that is ringed.
  draw(open = this.open) {
    this.open = open;
    const { axis, view } = this;
    const { ticks, cells } = report.map[view];
    const [low, high] = this.heights();
    const y = linear(low, high, CHART_BOTTOM - 6, CHART_TOP);
    const labels = ticks ?? (high > low ? timeTicks(low, high, 6) : [[low, momentText(low)]]);
    const widest = extent(labels.map(([, text]) => textWidth(text, 12)))[1];
    const grid = axis.drawn(Math.max(widest + 10, CHART_LEFT - 24), CHART_TOP, CHART_BOTTOM);
    const cores = allCores.filter((core) => (!cells || isHeld(core) || core === open) && axis.holds(core.ts));
    this.points = cores
      .sort((a, b) => (a === open) - (b === open) || isHeld(a) - isHeld(b) || a.nVertices - b.nVertices)
      .map((core) => ({ core, x: axis.x(core.ts), y: y(core[view]) }));
    const r = cells ? 1.8 : clamp(60 / Math.sqrt(cores.length), 3, 5.5);
    const point = ({ core, x, y }) => shape("circle", {
      class: `point${isHeld(core) ? " held" : ""}${core === open ? " marked" : ""}`, "data-id": core.id,
      cx: x.toFixed(1), cy: y.toFixed(1), r: core === open ? 5.5 : r, color: cells ? INK : this.colours.of(core.nVertices),
    });
    const cell = ([id, n, left, right, bottom, top]) => {
      const [from, to] = [left, right].map((moment) => clamp(axis.x(moment), axis.left, axis.right));
      return to > from && shape("rect", {
        class: "cell", "data-id": id, "data-n": n, fill: this.colours.of(coreById.get(id).nVertices),
        x: from, width: to - from, y: y(top), height: y(bottom) - y(top),
      });
    };
    fill(this.svg, grid, levels(labels, y, axis.left, axis.right), cells?.map(cell), this.points.map(point));
  }

  // The nearest point within reach, or else the cell with its `n` cores. Of points that lie on each
  // other, it is the one below the open core, so that clicks go through them all.
  markAt(event) {
    const { x, y } = pointIn(this.svg, event);
    const distance = (point) => Math.hypot(point.x - x, point.y - y);
    const [least] = extent(this.points.map(distance));
    if (least <= (this.isGathered ? 2.5 : NEAR + 2)) {
      const pile = this.points.filter((point) => distance(point) <= least + 0.5).map(({ core }) => core);
      pile.sort((a, b) => b.nVertices - a.nVertices || a.id - b.id);
      return { core: pile[(pile.indexOf(this.open) + 1) % pile.length], nInPile: pile.length };
    }
    const { id, n } = event.target.dataset;
    return id && { core: coreById.get(id), n: Number(n) };
  }

  pointAt(event) {
    const { core, n, nInPile } = this.markAt(event) ?? {};
    this.svg.classList.toggle("pointing", Boolean(core));
    if (!core) return hideTip();
    showTip(event, [
      n > 1 ? `${counted(n, "core")}. The largest is core ${core.id}` : `Core ${core.id}`,
      `${counted(core.nVertices, "vertex", "vertices")}, ${counted(core.nEdges, "edge")}`,
      `${core.lasts} from ${core.start}`,
      ...totalsOf(core),
      nInPile > 1 && `${number(nInPile)} cores lie here. Each click opens the next.`,
    ]);
  }
}
