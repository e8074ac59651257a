// The network of one core or episode. Python has placed its vertices, and summed its links.

const FEW_VERTICES = 12;
const [MOST_WITH_AMOUNTS, MOST_WITH_HEADS] = [60, 400]; // of the links in sight
const MOST_ZOOM = 40;
const NEAR = 6; // pixels from a link, to point at it
const ROLE_COLOURS = report.roles.colours;
const ROLE_SHAPES = {
  source: (r) => `M0 ${-1.25 * r}L${1.15 * r} ${0.85 * r}H${-1.15 * r}Z`,
  target: (r) => `M${-0.9 * r} ${-0.9 * r}h${1.8 * r}v${1.8 * r}h${-1.8 * r}Z`,
  both: (r) => `M${-r} 0a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`,
};

const memberValue = (member, name) => member[1 + report.memberColumns.findIndex((one) => one.name === name)];
const measureName = ({ name, kind }) => (kind === "word" ? name : `${kind} ${name}`);

class Network {
  svg = byId("network");

  constructor() {
    addGestures(this.svg, this);
    this.svg.onpointermove = (event) => isDragging || this.pointAt(event);
    this.svg.onpointerleave = () => this.highlight(null);
  }

  // `hub` is the vertex at the centre of a fan, or null.
  show(group, hub) {
    const { members, places, links } = group;
    const mostLinks = extent(members.map((member) => memberValue(member, "degree")))[1];
    const largest = clamp(60 / Math.sqrt(members.length), 6, 10);
    this.nodes = members.map((member, place) => ({
      place, member, vertex: member[0], role: memberValue(member, "role"), links: [], given: places[place],
      radius: member[0] === hub ? 12 : largest * (0.5 + 0.5 * Math.sqrt(memberValue(member, "degree") / mostLinks)),
    }));
    const pairs = new Set(links.map(([a, b]) => `${a} ${b}`));
    this.links = links.map(([a, b, nEdges, first, last, ...measures]) => ({
      src: this.nodes[a], dst: this.nodes[b], nEdges, first, last, measures, isCurved: pairs.has(`${b} ${a}`),
    }));
    for (const link of this.links) {
      link.shown = link; // its figures so far, while it is played
      for (const end of [link.src, link.dst]) end.links.push(link);
    }
    [this.now, this.highlighted] = [Infinity, null];
    this.build();
    this.reset();
  }

  build() {
    for (const link of this.links) link.drawn = shape("path", { class: "link" });
    for (const node of this.nodes) {
      const attributes = {
        class: `vertex ${node.role}`, href: vertexAddress(node.vertex),
        "data-place": node.place, "aria-label": fullName(node.vertex), tabindex: -1,
      };
      node.drawn = shape("a", attributes, shape("path", { d: ROLE_SHAPES[node.role](node.radius) }));
    }
    this.labels = shape("g", { class: "labels" });
    this.svg.style.setProperty("--links", clamp(16 / Math.sqrt(this.links.length), 0.35, 1));
    this.svg.classList.remove("pointing");
    const layer = (things) => shape("g", {}, things.map((one) => one.drawn));
    fill(this.svg, layer(this.links), layer([...this.nodes].reverse()), this.labels);
  }

  // Puts every vertex back, and fits them all into the picture.
  reset() {
    const [xs, ys] = [0, 1].map((axis) => this.nodes.map((node) => node.given[axis]));
    const [[left, right], [bottom, top]] = [extent(xs), extent(ys)];
    const [width, height] = [this.svg.clientWidth, this.svg.clientHeight];
    const isColumns = report.sourcePrefix !== null && new Set(xs).size === 2;
    const widest = extent(this.nodes.map((node) => textWidth(shortName(node.vertex), 13)))[1];
    const margin = Math.min(isColumns || this.nodes.length <= 30 ? Math.max(widest + 20, 110) : 50, width / 4);
    const across = (width - 2 * margin) / (right - left || 1);
    const down = (height - (this.nodes.length <= FEW_VERTICES ? 100 : 50)) / (top - bottom || 1);
    const [sx, sy] = isColumns ? [across, down] : [Math.min(across, 1.4 * down), Math.min(down, 1.4 * across)];
    for (const node of this.nodes) {
      node.x = width / 2 + (node.given[0] - (left + right) / 2) * sx;
      node.y = height / 2 - (node.given[1] - (top + bottom) / 2) * sy;
    }
    this.scale = 1;
    this.draw();
  }

  isWhole = () => this.scale <= 1;

  // Vertices move apart and keep their size, which makes room for more names.
  zoom(wanted, x, y) {
    const factor = clamp(this.scale * wanted, 0.5, MOST_ZOOM) / this.scale;
    this.scale *= factor;
    for (const node of this.nodes) [node.x, node.y] = [x + (node.x - x) * factor, y + (node.y - y) * factor];
    this.draw();
  }

  pan(dx, dy, nodes = this.nodes) {
    for (const node of nodes) [node.x, node.y] = [node.x + dx, node.y + dy];
    this.draw();
  }

  grab(event) {
    const node = this.nodeAt(event);
    return { move: (_, dx, dy) => this.pan(dx, dy, node ? [node] : this.nodes) };
  }

  nodeAt = (event) => this.nodes[event.target.closest("[data-place]")?.dataset.place];

  draw() {
    const [width, height] = [this.svg.clientWidth, this.svg.clientHeight];
    const isInSight = ({ x, y }) => x >= 0 && x <= width && y >= 0 && y <= height;
    this.nodesInSight = this.nodes.filter(isInSight);
    this.linksInSight = this.links.filter((link) => isInSight(link.src) && isInSight(link.dst));
    for (const node of this.nodes) {
      node.pull = [0, 0];
      node.drawn.setAttribute("transform", `translate(${node.x.toFixed(1)} ${node.y.toFixed(1)})`);
    }
    const head = this.linksInSight.length > MOST_WITH_HEADS ? 0 : this.linksInSight.length > MOST_WITH_AMOUNTS ? 5 : 8;
    for (const link of this.links) drawArrow(link, head);
    this.drawLabels();
  }

  drawLabels() {
    const room = new Room(this.svg.clientWidth, this.svg.clientHeight);
    const buttons = byId("network-zoom");
    room.take(buttons.offsetLeft + buttons.offsetWidth / 2, buttons.offsetTop + 10, buttons.offsetWidth, buttons.offsetHeight);
    const isFew = this.nodesInSight.length <= FEW_VERTICES;
    const isFound = (node) => search.found?.has(node.vertex) ?? false;
    for (const node of this.nodes) node.drawn.classList.toggle("sought", isFound(node));
    // In a crowd, names may cover small vertices. Or else none would find room.
    for (const node of this.nodesInSight.slice(0, 60)) room.take(node.x, node.y, 2 * node.radius, 2 * node.radius);
    const named = [...this.nodesInSight].sort((a, b) => isFound(b) - isFound(a)).slice(0, 70);
    const names = named.map((node) => vertexLabel(room, node, isFew ? 13 : 11, isFew));
    const links = this.linksInSight.length > MOST_WITH_AMOUNTS ? [] : this.linksInSight;
    const amounts = links
      .filter((link) => link.shown && this.textOf(link.shown))
      .map((link) => linkLabel(room, link, this.textOf(link.shown), links.filter((other) => other !== link)));
    fill(this.labels, amounts, names);
    const meaning = this.written === null ? "how many edges" : measureName(report.measures[this.written]);
    fill(byId("network-note"),
      amounts.some(Boolean) && `Numbers on arrows: ${meaning}${this.now < Infinity ? " so far" : ""}. `,
      links.some((link) => link.first <= this.now && !link.shown) && "Weaker arrows get their number with their last edge. ",
      this.links.some((link) => link.nEdges > 1) && "A thicker link has more edges. ",
      names.filter(Boolean).length < this.nodesInSight.length && "Zoom in for more names. ",
      "Point for details, drag to move, and click a vertex for its page.");
  }

  textOf({ nEdges, measures }) {
    if (this.written === null) return nEdges > 1 ? `×${nEdges}` : "";
    return measures[this.written] === null ? "" : amountText(measures[this.written]);
  }

  // Each colour is a function of a node or a link. `written` is the place of the measure on arrows.
  paint(nodeColour, linkColour, written) {
    for (const node of this.nodes) node.drawn.setAttribute("fill", nodeColour(node));
    Object.assign(this, { linkColour, written });
    this.paintLinks();
  }

  paintLinks() {
    const mostEdges = extent(this.links.map((link) => link.nEdges))[1];
    const thinnest = clamp(12 / Math.sqrt(this.links.length), 0.5, 1.6);
    for (const link of this.links) {
      const width = thinnest + (2.5 * ((link.shown?.nEdges ?? 1) - 1)) / Math.max(mostEdges - 1, 4);
      setAttributes(link.drawn, { stroke: this.linkColour(link), "stroke-width": width.toFixed(2) });
    }
    this.drawLabels();
  }

  // Fades the links that begin after this moment, and marks those that `isNew`.
  showUpTo(now, isNew) {
    this.now = now;
    for (const link of this.links) {
      link.drawn.classList.toggle("later", link.first > now);
      link.drawn.classList.toggle("new", isNew(link));
      link.shown = soFar(link, now);
    }
    this.paintLinks();
  }

  pointAt(event) {
    const node = this.nodeAt(event);
    const link = node ? null : nearestLink(this.links, pointIn(this.svg, event));
    this.highlight(node ?? link);
    if (node) showTip(event, nodeLines(node));
    if (link) showTip(event, linkLines(link));
  }

  highlight(thing) {
    if (!thing) hideTip();
    if (thing === this.highlighted) return;
    const linksOf = (one) => (one ? one.links ?? [one] : []);
    for (const link of linksOf(this.highlighted)) link.drawn.classList.remove("pointed");
    for (const link of linksOf(thing)) link.drawn.classList.add("pointed");
    this.svg.classList.toggle("pointing", Boolean(thing?.links));
    this.highlighted = thing;
  }
}

// Two arrows between the same vertices bend apart. `head` is the length of the arrow's head.
function drawArrow(link, head) {
  const { src, dst } = link;
  const length = Math.hypot(dst.x - src.x, dst.y - src.y) || 1;
  const [ux, uy] = [(dst.x - src.x) / length, (dst.y - src.y) / length];
  [src.pull, dst.pull] = [[src.pull[0] + ux, src.pull[1] + uy], [dst.pull[0] - ux, dst.pull[1] - uy]];
  const bend = link.isCurved && head ? Math.min(0.12 * length, 26) : 0;
  const middle = [(src.x + dst.x) / 2 + bend * uy, (src.y + dst.y) / 2 - bend * ux];
  const angle = Math.atan2(middle[1] - dst.y, middle[0] - dst.x);
  const step = ([x, y], by, turn = 0) => [x + by * Math.cos(angle + turn), y + by * Math.sin(angle + turn)];
  const [from, to] = [[src.x, src.y], step([dst.x, dst.y], dst.radius + 4)];
  link.along = (t) => middle.map((_, i) => (1 - t) ** 2 * from[i] + 2 * t * (1 - t) * middle[i] + t * t * to[i]);
  const text = ([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`;
  const barbs = head ? `M${text(step(to, head, 0.4))}L${text(to)}L${text(step(to, head, -0.4))}` : "";
  link.drawn.setAttribute("d", `M${text(from)}Q${text(middle)} ${text(to)}${barbs}`);
}

function nearestLink(links, { x, y }) {
  let [nearest, least] = [null, NEAR];
  for (const link of links) {
    const [[ax, ay], [bx, by]] = [link.along(0), link.along(1)];
    const share = ((x - ax) * (bx - ax) + (y - ay) * (by - ay)) / ((bx - ax) ** 2 + (by - ay) ** 2);
    const [px, py] = link.along(clamp(share, 0, 1));
    const distance = Math.hypot(x - px, y - py);
    if (distance < least) [nearest, least] = [link, distance];
  }
  return nearest;
}

function nodeLines({ vertex, member, role }) {
  const [degree, sent, received] = ["degree", "n_sent", "n_received"].map((name) => memberValue(member, name));
  return [
    fullName(vertex),
    `Here it ${ROLES[role]}.`,
    `${counted(degree, "link")}; ${counted(sent, "edge")} sent and ${number(received)} received`,
    ...attributesOf(vertex).slice(0, 8).map(([name, value]) => `${name}: ${value}`),
  ];
}

function linkLines(link) {
  const [{ src, dst, first }, { nEdges, measures }] = [link, link.shown ?? link];
  const scope = link.shown === link ? "" : link.shown ? "So far " : "In all of its time ";
  const valueText = (value) => (typeof value === "number" ? amountText(value) : value);
  return [
    `${shortName(src.vertex)} → ${shortName(dst.vertex)}`,
    `${scope}${counted(nEdges, "edge")}, ${nEdges > 1 ? "the first " : ""}at ${momentText(first)}`,
    ...measures.map((value, i) => value !== null && `${measureName(report.measures[i])}: ${valueText(value)}`),
  ];
}
