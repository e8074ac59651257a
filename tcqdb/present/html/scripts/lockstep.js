// Members against time, with a row for each member. What they do together stands in one column.

const [ROW_HEIGHT, LEAST_FOR_A_NAME, TALLEST] = [20, 11, 440]; // pixels
const MOST_JOINED = 150; // edges that are drawn as lines
const OTHER_EDGES = "#98a2ad";

class Lockstep {
  svg = byId("lockstep");
  axis = new TimeAxis(this.svg, () => this.draw());

  constructor() {
    this.svg.onpointermove = (event) => isDragging || this.pointAt(event);
    this.svg.onpointerleave = hideTip;
    this.svg.onclick = (event) => {
      const vertex = this.rowAt(event);
      if (vertex !== undefined) go(vertexAddress(vertex));
    };
  }

  // A dot has a `vertex`, a `moment` and a `colour`. It may have an `edge`, and a `lane` in its row.
  // One with a number `n` of edges stands for a slice of time, which is `step` long.
  show(group, row) {
    const hub = row.hub ?? null;
    const isSided = report.sourcePrefix !== null && hub === null;
    const hasRow = ({ vertex }) => vertex !== hub && !(isSided && isTarget(vertex));
    const edges = group.activity ? [] : edgesOf(group);
    const { dots, legend } = group.activity ? countedDots(group) : isSided ? dotsByTarget(edges) : dotsAtEnds(edges, hub);
    const own = dots.filter(hasRow).sort((a, b) => a.moment - b.moment);
    this.rows = [...new Set(own.map((dot) => dot.vertex))];
    this.joined = isSided || hub !== null || edges.length > MOST_JOINED ? [] : edges;
    byId("lockstep-choice").hidden = !this.rows.every((vertex) => report.moments[vertex]);
    const isAll = byId("all-edges").checked && !byId("lockstep-choice").hidden;
    const others = isAll ? otherDots(own) : [];
    const nThinned = isAll ? this.rows.filter((vertex) => report.thinned.includes(vertex)).length : 0;
    this.dots = [...others, ...own];
    const [kind, nAll] = hub !== null ? ["spoke", row.nVertices - 1] : isSided && row.nSources ? ["source", row.nSources] : ["member", row.nVertices];
    fill(byId("lockstep-legend"), legend, isAll && key(swatch(OTHER_EDGES), "other edges"));
    fill(byId("lockstep-note"),
      `A row for ${this.rows.length < nAll ? number(this.rows.length) : "each"} of its ${counted(nAll, kind)}, in the order in which they began. `,
      hub === null ? "Marks above each other are things done at once. " : "The steeper the marks fall, the faster the fan grew. ",
      nThinned > 0 && `In ${counted(nThinned, "row")} with over ${report.mostMoments} edges, other edges that are close in time share a mark. `,
      "Drag across the chart to zoom.");
    byId("all-edges").onchange = () => this.show(group, row);
    this.now = Infinity;
    this.axis.setWhole(extent([...others, ...dots].map((dot) => dot.moment)));
    this.draw();
  }

  draw() {
    const { axis, rows } = this;
    this.rowHeight = Math.min(ROW_HEIGHT, TALLEST / rows.length);
    const bottom = this.rowHeight * rows.length;
    const tops = new Map(rows.map((vertex, i) => [vertex, (i + 0.5) * this.rowHeight]));
    const widest = extent(rows.map((vertex) => textWidth(shortName(vertex), 11)))[1];
    const grid = axis.drawn(clamp(widest + 8, 60, 320), 0, bottom);
    const isInSight = ({ moment, step = 0 }) => axis.low <= moment + step / 2 && moment - step / 2 <= axis.high;
    const point = (moment, vertex) => `${axis.x(moment).toFixed(1)} ${tops.get(vertex).toFixed(1)}`;
    const names = rows.filter((_, i) => i % Math.ceil(LEAST_FOR_A_NAME / this.rowHeight) === 0).map((vertex) => [
      shape("line", { class: "grid faint", x1: axis.left, x2: axis.right, y1: tops.get(vertex), y2: tops.get(vertex) }),
      words(axis.left - 8, tops.get(vertex) + 4, shortName(vertex), "end", { class: "row" }),
    ]);
    const lines = this.joined
      .filter((edge) => isInSight(edge) && tops.has(edge.src) && tops.has(edge.dst))
      .map(({ moment, src, dst }) => `M${point(moment, src)}L${point(moment, dst)}`);
    // One path for each colour. A dot is a line with no length and round ends, and a slice is as wide as its time.
    const stroke = ({ vertex, moment, step, lane = 0 }) =>
      step
        ? `M${point(Math.max(moment - step / 2, axis.low), vertex)}H${axis.x(Math.min(moment + step / 2, axis.high)).toFixed(1)}`
        : `M${point(moment, vertex)}m0 ${(lane * this.rowHeight).toFixed(1)}h0`;
    const marks = [...grouped(this.dots.filter(isInSight), (dot) => dot.colour)].map(([colour, dots]) =>
      shape("path", {
        class: "dots", stroke: colour, d: dots.map(stroke).join(""), "stroke-linecap": dots[0].step ? "butt" : "round",
        "stroke-width": dots[0].step ? Math.max(this.rowHeight - 2, 1.5) : clamp(0.6 * this.rowHeight, 3.5, 9),
      }));
    this.cursor = shape("line", { class: "cursor", y1: 0, y2: bottom });
    this.svg.setAttribute("height", bottom + 24);
    fill(this.svg, grid, names, shape("path", { class: "joins", d: lines.join("") }), marks, this.cursor);
    this.showUpTo(this.now);
  }

  showUpTo(now) {
    this.now = now;
    const isShown = this.axis.holds(now);
    const x = isShown ? this.axis.x(now) : 0;
    setAttributes(this.cursor, { x1: x, x2: x, visibility: isShown ? "visible" : "hidden" });
  }

  rowAt = (event) => this.rows[Math.floor(pointIn(this.svg, event).y / this.rowHeight)];

  pointAt(event) {
    const [vertex, { x }] = [this.rowAt(event), pointIn(this.svg, event)];
    if (vertex === undefined) return hideTip();
    const near = this.dots.filter((dot) => dot.vertex === vertex && Math.abs(this.axis.x(dot.moment) - x) < NEAR);
    const own = near.filter((dot) => dot.colour !== OTHER_EDGES);
    const lines = (own.length ? own : near).slice(0, 6).map(({ edge, n, moment }) =>
      edge ? `${edge.time}: ${shortName(edge.src)} → ${shortName(edge.dst)}`
        : n ? `${counted(n, "edge")} near ${momentText(moment)}` : momentText(moment));
    showTip(event, [fullName(vertex), ...lines]);
  }
}

// The members' edges in the whole graph, less one for each of these dots, and all that a slice covers.
function otherDots(own) {
  return [...grouped(own, (dot) => dot.vertex)].flatMap(([vertex, dots]) => {
    const [slices, atMoment] = [dots.filter((dot) => dot.n), grouped(dots, (dot) => dot.moment)];
    const isOwn = (moment) =>
      slices.length ? slices.some((dot) => Math.abs(moment - dot.moment) <= dot.step * 0.5001) : atMoment.get(moment)?.pop();
    return report.moments[vertex].filter((moment) => !isOwn(moment)).map((moment) => ({ vertex, moment, colour: OTHER_EDGES }));
  });
}

function dotsAtEnds(edges, hub) {
  const ends = [["src", ROLE_COLOURS.source, "it sends"], ["dst", ROLE_COLOURS.target, "it receives"]]
    .filter(([end]) => edges.some((edge) => edge[end] !== hub));
  return {
    dots: edges.flatMap((edge) => ends.map(([end, colour]) => ({ vertex: edge[end], moment: edge.moment, colour, edge }))),
    legend: ends.map(([, colour, text]) => key(swatch(colour), text)),
  };
}

// Each colour has a lane, or else a source's edges of one moment would hide each other.
function dotsByTarget(edges) {
  const scale = wordScale(edges.map((edge) => edge.dst), shortName);
  const colours = [...new Set(edges.map((edge) => scale.of(edge.dst)))];
  const lane = (colour) => 0.6 * ((colours.indexOf(colour) + 0.5) / colours.length - 0.5);
  const dot = (edge, colour) => ({ vertex: edge.src, moment: edge.moment, colour, lane: lane(colour), edge });
  return {
    dots: edges.map((edge) => dot(edge, scale.of(edge.dst))),
    legend: [element("b", {}, "Target"), scale.keys],
  };
}

// Where the page holds only some of the edges, it has the counts of all in each slice of time.
function countedDots({ activity: { first, step, counts }, members }) {
  const scale = numberScale(counts.map(([, , n]) => Math.log(n)), false, (log) => number(Math.round(Math.exp(log))));
  return {
    dots: counts.map(([place, slice, n]) => (
      { vertex: members[place][0], moment: first + slice * step, colour: scale.of(Math.log(n)), n, step })),
    legend: [element("b", {}, "Its edges at about that time"), scale.keys],
  };
}
