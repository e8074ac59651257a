// Members against time, with a row for each member. What they do together stands in one column.

const [ROW_HEIGHT, LEAST_FOR_A_NAME, TALLEST] = [20, 11, 440]; // pixels
const MOST_JOINED = 150; // edges that are drawn as lines

class Lockstep {
  svg = byId("lockstep");
  axis = new TimeAxis(this.svg, () => this.draw());

  constructor() {
    this.svg.onpointermove = (event) => isDragging || this.pointAt(event);
    this.svg.onpointerleave = hideTip;
    this.svg.onclick = (event) => {
      const vertex = this.rowAt(event);
      if (vertex !== undefined) go(address("vertex", idOf(vertex)));
    };
  }

  // A dot has a `vertex`, a `moment`, a `colour`, and either an `edge` or a number `n` of edges.
  show(group, hub) {
    const isSided = report.sourcePrefix !== null && hub === null;
    const drawn = new Set(group.members.map(([vertex]) => vertex));
    const hasRow = ({ vertex }) => drawn.has(vertex) && vertex !== hub && !(isSided && isTarget(vertex));
    const edges = group.activity ? [] : edgesOf(group);
    const { dots, legend } = group.activity ? countedDots(group) : isSided ? dotsByTarget(edges) : dotsAtEnds(edges, hub);
    this.dots = dots.filter(hasRow).sort((a, b) => a.moment - b.moment);
    this.rows = [...new Set(this.dots.map((dot) => dot.vertex))];
    this.joined = isSided || hub !== null || edges.length > MOST_JOINED ? [] : edges;
    const rows = hub !== null ? "spoke" : isSided ? "source" : "member";
    fill(byId("lockstep-legend"), legend);
    fill(byId("lockstep-note"),
      `A row for each of ${counted(this.rows.length, rows)}, in the order in which they began. `,
      hub === null ? "Marks above each other are things done at once. " : "The steeper the marks fall, the faster the fan grew. ",
      "Drag across the chart to zoom.");
    this.now = Infinity;
    this.axis.setWhole(extent(dots.map((dot) => dot.moment)));
    this.draw();
  }

  draw() {
    const { axis, rows } = this;
    this.rowHeight = Math.min(ROW_HEIGHT, TALLEST / rows.length);
    const bottom = this.rowHeight * rows.length;
    const tops = new Map(rows.map((vertex, i) => [vertex, (i + 0.5) * this.rowHeight]));
    const grid = axis.drawn(150, 0, bottom);
    const isInSight = ({ moment }) => axis.low <= moment && moment <= axis.high;
    const point = (moment, vertex) => `${axis.x(moment).toFixed(1)} ${tops.get(vertex).toFixed(1)}`;
    const names = rows.filter((_, i) => i % Math.ceil(LEAST_FOR_A_NAME / this.rowHeight) === 0).map((vertex) => [
      shape("line", { class: "grid faint", x1: axis.left, x2: axis.right, y1: tops.get(vertex), y2: tops.get(vertex) }),
      words(axis.left - 8, tops.get(vertex) + 4, shortName(vertex), "end", { class: "row" }),
    ]);
    const lines = this.joined
      .filter((edge) => isInSight(edge) && tops.has(edge.src) && tops.has(edge.dst))
      .map(({ moment, src, dst }) => `M${point(moment, src)}L${point(moment, dst)}`);
    // One path for each colour, whose lines have no length and round ends.
    const marks = [...grouped(this.dots.filter(isInSight), (dot) => dot.colour)].map(([stroke, dots]) =>
      shape("path", {
        class: "dots", stroke, "stroke-width": clamp(0.6 * this.rowHeight, 3.5, 9),
        d: dots.map((dot) => `M${point(dot.moment, dot.vertex)}h0`).join(""),
      }));
    this.cursor = shape("line", { class: "cursor", y1: 0, y2: bottom });
    this.svg.setAttribute("height", bottom + 24);
    fill(this.svg, grid, names, shape("path", { class: "joins", d: lines.join("") }), marks, this.cursor);
    this.showUpTo(this.now);
  }

  showUpTo(now) {
    this.now = now;
    const isShown = this.axis.low <= now && now <= this.axis.high;
    const x = isShown ? this.axis.x(now) : 0;
    setAttributes(this.cursor, { x1: x, x2: x, visibility: isShown ? "visible" : "hidden" });
  }

  rowAt = (event) => this.rows[Math.floor(pointIn(this.svg, event).y / this.rowHeight)];

  pointAt(event) {
    const [vertex, { x }] = [this.rowAt(event), pointIn(this.svg, event)];
    if (vertex === undefined) return hideTip();
    const near = this.dots.filter((dot) => dot.vertex === vertex && Math.abs(this.axis.x(dot.moment) - x) < NEAR);
    const lines = near.slice(0, 6).map(({ edge, n, moment }) =>
      edge ? `${edge.time}: ${shortName(edge.src)} → ${shortName(edge.dst)}` : `${counted(n, "edge")} near ${momentText(moment)}`);
    showTip(event, [fullName(vertex), ...lines]);
  }
}

function dotsAtEnds(edges, hub) {
  const ends = [["src", ROLE_COLOURS.source, "it sends"], ["dst", ROLE_COLOURS.target, "it receives"]]
    .filter(([end]) => edges.some((edge) => edge[end] !== hub));
  return {
    dots: edges.flatMap((edge) => ends.map(([end, colour]) => ({ vertex: edge[end], moment: edge.moment, colour, edge }))),
    legend: ends.map(([, colour, text]) => key(swatch(colour), text)),
  };
}

function dotsByTarget(edges) {
  const scale = wordScale(edges.map((edge) => edge.dst), shortName);
  return {
    dots: edges.map((edge) => ({ vertex: edge.src, moment: edge.moment, colour: scale.of(edge.dst), edge })),
    legend: [element("b", {}, "Target"), scale.keys],
  };
}

// Where the page holds only some of the edges, it has the counts of all in each slice of time.
function countedDots({ activity: { first, step, counts }, members }) {
  const scale = numberScale(counts.map(([, , n]) => Math.log(n)), false, (log) => number(Math.round(Math.exp(log))));
  return {
    dots: counts.map(([place, slice, n]) => (
      { vertex: members[place][0], moment: first + slice * step, colour: scale.of(Math.log(n)), n })),
    legend: [element("b", {}, "Its edges at about that time"), scale.keys],
  };
}
