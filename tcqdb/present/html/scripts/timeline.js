// Episodes in time. A mark runs from an episode's start to its end, at the height of a chosen column.

const [TIMELINE_LEFT, TIMELINE_TOP, TIMELINE_BOTTOM] = [58, 10, 140]; // pixels
const WIDE_RANGE = 30; // where the largest value is so many times the median, heights go by ratios

// Gives `y(value)` and the values to label.
function heightScale(values) {
  const [least, most] = extent([0, ...values]);
  const sizes = values.map(Math.abs).filter(Boolean).sort((a, b) => a - b);
  const isWide = sizes.at(-1) > WIDE_RANGE * sizes[sizes.length >> 1];
  // Like a logarithm, but it also takes zero and less.
  const unit = 10 ** Math.floor(Math.log10(sizes[sizes.length >> 2]));
  const bent = isWide ? (value) => Math.asinh(value / unit) : (value) => value;
  const y = (value) =>
    TIMELINE_BOTTOM - 6 - ((bent(value) - bent(least)) / (bent(most) - bent(least) || 1)) * (TIMELINE_BOTTOM - TIMELINE_TOP - 6);
  const powers = Array.from({ length: 40 }, (_, i) => unit * 10 ** i).flatMap((power) => [power, -power]);
  const candidates = isWide ? [0, ...powers] : multiples(roundStep((most - least || 1) / 5), least, most);
  const ticks = [];
  for (const value of candidates.filter((one) => least <= one && one <= most)) {
    if (ticks.every((other) => Math.abs(y(other) - y(value)) > 15)) ticks.push(value);
  }
  return { y, ticks, isWide };
}

class Timeline {
  svg = byId("timeline");

  constructor(onZoom) {
    this.axis = new TimeAxis(this.svg, onZoom);
    this.axis.setWhole(extent(report.episodes.flatMap((one) => one.moments)));
    const choices = report.columns
      .map((column, i) => ({ ...column, i }))
      .filter(({ name, style }) => ["bits", "count", "share", "amount"].includes(style) && name !== "rank");
    fillChoices(byId("height"), choices.map(({ i, heading }) => [i, shortened(heading, 30)]));
    byId("height").value = (choices.find(({ name }) => name === "evidence") ?? choices[0]).i;
    byId("height").onchange = () => this.draw();
    this.svg.onpointerleave = hideTip;
    this.svg.onpointermove = (event) => {
      const one = episodeById.get(event.target.dataset.id);
      if (!one || isDragging) return hideTip();
      const height = `${report.columns[byId("height").value].heading}: ${one.cells[byId("height").value]}`;
      const members = membersOf(one).slice(0, 4).map(shortName).join(", ") + (one.nVertices > 4 ? ", …" : "");
      showTip(event, [`${titleOf(one)}, rank ${number(one.rank)}`, `${sizeText(one)}, ${one.span} from ${one.start}`, height, members]);
    };
    this.svg.onclick = (event) => event.target.dataset.id && go(address("episode", event.target.dataset.id));
  }

  // `marked` are the ids of the episodes that belong to what is open.
  draw(episodes = this.episodes, marked = this.marked) {
    Object.assign(this, { episodes, marked });
    const [axis, column] = [this.axis, Number(byId("height").value)];
    const { y, ticks, isWide } = heightScale(report.episodes.map((one) => one.keys[column] ?? 0));
    const grid = axis.drawn(TIMELINE_LEFT, TIMELINE_TOP, TIMELINE_BOTTOM);
    const tickText = (value) => (report.columns[column].style === "share" ? `${Math.round(100 * value)}%` : compact(value));
    const heights = levels(ticks.map((value) => [value, tickText(value)]), y, axis.left, axis.right);
    const size = clamp(110 / Math.sqrt(episodes.length), 5, 10);
    const mark = (one) => {
      const [from, to] = one.moments.map((moment) => clamp(axis.x(moment), axis.left, axis.right));
      return shape("rect", {
        class: `bar ${one.status}${marked?.has(one.id) ? " marked" : ""}`, "data-id": one.id, rx: size / 2,
        x: from - size / 2, y: y(one.keys[column] ?? 0) - size / 2, width: to - from + size, height: size,
      });
    };
    // The first ranks lie on top, and what is open on top of those.
    const inOrder = [...episodes].reverse().sort((a, b) => Boolean(marked?.has(a.id)) - Boolean(marked?.has(b.id)));
    fill(this.svg, grid, heights, inOrder.map(mark));
    fill(byId("height-note"), `${capital(report.columns[column].meaning)}.`, isWide && " The scale goes by ratios.");
  }
}
