// An episode's network, with an arrow for each ordered pair, and the slider that plays its edges.

const [WIDTH, HEIGHT, MOST_DRAWN, FEW, MOST_AMOUNTS] = [580, 430, 150, 12, 30];
const [TIME, SRC, DST] = [0, 1, 2];

// A walk along the links, so that a ring lies untangled on a circle.
function onCircle(names, links) {
  const order = new Set();
  const visit = (name) => {
    if (order.has(name)) return;
    order.add(name);
    for (const { src, dst } of links) if (src === name) visit(dst);
  };
  [links[0].src, ...names].forEach(visit);
  const angle = (i) => (2 * Math.PI * i) / order.size;
  return new Map([...order].map((name, i) => [name, [Math.sin(angle(i)), -Math.cos(angle(i))]]));
}

function inColumns(names) {
  const sides = [...grouped(names, isTarget)];
  return new Map(sides.flatMap(([side, some]) => some.map((name, i) => [name, [+side, (i + 0.5) / some.length]])));
}

// Links pull, and all vertices push each other away.
function bySprings(names, links) {
  const places = onCircle(names, links);
  const [points, gap] = [[...places.values()], 2 / Math.sqrt(names.length)];
  const pull = Math.min(1, (2 * names.length) / links.length);
  for (let heat = 0.2; heat > 0.002; heat *= 0.975) {
    const moves = new Map(points.map((p) => [p, [-0.3 * p[0], -0.3 * p[1]]]));
    const force = (p, q, strength) => {
      const [dx, dy] = [p[0] - q[0], p[1] - q[1]];
      const by = strength(Math.hypot(dx, dy) || 1e-6);
      moves.get(p)[0] += dx * by;
      moves.get(p)[1] += dy * by;
    };
    for (const p of points) for (const q of points) if (p !== q) force(p, q, (d) => (gap / d) ** 2);
    for (const { src, dst } of links) {
      force(places.get(src), places.get(dst), (d) => (-pull * d) / gap);
      force(places.get(dst), places.get(src), (d) => (-pull * d) / gap);
    }
    for (const [p, [dx, dy]] of moves) {
      const by = Math.min(1, heat / (Math.hypot(dx, dy) || 1));
      [p[0], p[1]] = [p[0] + dx * by, p[1] + dy * by];
    }
  }
  return places;
}

function placed(names, links) {
  const isDense = names.length <= FEW || links.length > names.length ** 2 / 3;
  const places = report.sourcePrefix !== null ? inColumns(names) : (isDense ? onCircle : bySprings)(names, links);
  [[70, WIDTH - 70], [26, HEIGHT - 26]].forEach(([low, high], axis) => {
    const values = [...places.values()].map((p) => p[axis]);
    const [least, most] = [Math.min(...values), Math.max(...values)];
    for (const p of places.values()) {
      p[axis] = low + (high - low) * (most - least > 1e-9 ? (p[axis] - least) / (most - least) : 0.5);
    }
  });
  return places;
}

// How far from a vertex's middle an arrow ends, in the direction of `to`.
function border([x, y], [halfWidth, halfHeight], to) {
  const [dx, dy] = [to[0] - x, to[1] - y];
  const by = Math.min((halfWidth + 3) / Math.abs(dx), (halfHeight + 3) / Math.abs(dy), 0.9);
  return [x + dx * by, y + dy * by];
}

// `labels` are the places of the amounts so far, which the next one keeps clear of.
function arrow(link, places, boxes, labels, isCurved, isSmall) {
  const [a, b] = [places.get(link.src), places.get(link.dst)];
  const bend = isCurved ? 0.12 : 0;
  const c = [(a[0] + b[0]) / 2 + bend * (b[1] - a[1]), (a[1] + b[1]) / 2 - bend * (b[0] - a[0])];
  const [from, to] = [border(a, boxes.get(link.src), c), border(b, boxes.get(link.dst), c)];
  const along = (t) => c.map((_, i) => (1 - t) ** 2 * from[i] + 2 * t * (1 - t) * c[i] + t * t * to[i]);
  const isClear = ([x, y]) => labels.every((other) => Math.abs(x - other[0]) > 60 || Math.abs(y - other[1]) > 15);
  const label = [0.44, 0.56, 0.3, 0.7, 0.2, 0.8].map(along).find(isClear) ?? along(0.25);
  labels.push(label);
  const angle = (Math.atan2(to[1] - c[1], to[0] - c[0]) * 180) / Math.PI;
  const head = { d: "M0 0L-11 4L-11 -4Z", transform: `translate(${to}) rotate(${angle}) scale(${isSmall ? 1 : 0.6})` };
  link.tip = tip("");
  link.amount = words(label[0], label[1] + 4, "", "middle", { class: "amount" });
  link.drawn = shape("g", { class: isSmall ? "arrow" : "arrow thin" },
    shape("path", { class: "shaft", d: `M${from}Q${c} ${to}` }), shape("path", head), link.tip);
  return link.drawn;
}

function vertex(name, [x, y], [halfWidth, halfHeight], text, size) {
  const box = { x: x - halfWidth, y: y - halfHeight, width: 2 * halfWidth, height: 2 * halfHeight, rx: 5 };
  const isFound = sought() && name.toLowerCase().includes(sought());
  return shape("g", { class: `vertex${isTarget(name) ? " target" : ""}${isFound ? " sought" : ""}` },
    shape("rect", box), words(x, y + size / 3, text, "middle", { style: `font-size: ${size}px` }), tip(name));
}

// Returns how many vertices it drew.
function drawNetwork(episode) {
  const rows = episode.edges.map((place) => report.edges.rows[place]);
  const present = new Set(rows.flatMap((row) => [row[SRC], row[DST]]));
  const inOrder = [...new Set([...episode.names, ...present])].filter((name) => present.has(name));
  const drawn = new Set([rows[0][SRC], rows[0][DST], ...inOrder.slice(0, MOST_DRAWN)]);
  const pairs = new Map();
  rows.forEach((row, i) => {
    const [src, dst] = [row[SRC], row[DST]];
    if (!drawn.has(src) || !drawn.has(dst)) return;
    const key = JSON.stringify([src, dst]);
    if (!pairs.has(key)) pairs.set(key, { src, dst, edges: [] });
    pairs.get(key).edges.push(i);
  });
  const [names, links] = [inOrder.filter((name) => drawn.has(name)), [...pairs.values()]];
  const places = placed(names, links);
  const size = names.length <= FEW ? 13 : 9;
  const text = (name) => (names.length > 60 ? "" : shortened(name, names.length <= FEW ? 16 : 10));
  const boxes = new Map(names.map((n) => [n, text(n) ? [text(n).length * size * 0.31 + 5, size * 0.8] : [4, 4]]));
  const labels = [];
  const isMutual = ({ src, dst }) => pairs.has(JSON.stringify([dst, src]));
  byId("network").replaceChildren(
    ...links.map((link) => arrow(link, places, boxes, labels, isMutual(link), links.length <= 60)),
    ...(links.length <= MOST_AMOUNTS ? links.map((link) => link.amount) : []),
    ...names.map((name) => vertex(name, places.get(name), boxes.get(name), text(name), size)),
  );
  startPlayer(rows, links);
  return names.length;
}

function amountText(total) {
  const decimals = Number.isInteger(total) ? 0 : 2;
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  return total.toLocaleString("en-US", Math.abs(total) < 1 ? { maximumSignificantDigits: 3 } : digits);
}

let playing = null;

function pause() {
  playing = clearInterval(playing);
  byId("play").textContent = "Play";
}

// The slider has a step for each time. At its end all edges are shown, and none is marked as new.
function startPlayer(rows, links) {
  const slider = byId("moment");
  const ends = rows.flatMap((row, i) => (row[TIME] === rows[i + 1]?.[TIME] ? [] : [i + 1]));
  const lines = [...byId("edges").tBodies[0].rows];
  const show = (isMoved) => {
    const [before, end] = [ends[slider.value - 2] ?? 0, ends[slider.value - 1]];
    const isNew = (i) => isMoved && before <= i && i < end;
    for (const link of links) {
      const past = link.edges.filter((i) => i < end);
      const total = past.reduce((sum, i) => sum + Number(rows[i][report.amount]), 0);
      const amount = report.amount === null ? "" : amountText(total);
      link.amount.textContent = !past.length ? "" : amount || (past.length > 1 ? `×${past.length}` : "");
      link.tip.textContent = `${link.src} to ${link.dst}: ${counted(past.length, "edge")}${amount && `, ${amount}`}`;
      link.drawn.classList.toggle("later", !past.length);
      link.drawn.classList.toggle("new", past.some(isNew));
    }
    lines.forEach((line, i) => (line.className = i >= end ? "later" : isNew(i) ? "new" : ""));
    if (isMoved) byId("edges").parentElement.scrollTop = lines[before].offsetTop - 200;
    byId("now").textContent = `${rows[end - 1][TIME]}: ${number(end)} of ${counted(rows.length, "edge")}`;
  };
  pause();
  slider.value = slider.max = ends.length;
  slider.oninput = () => show(true);
  byId("play").onclick = () => {
    if (playing) return pause();
    if (Number(slider.value) === ends.length) slider.value = 1;
    byId("play").textContent = "Pause";
    show(true);
    playing = setInterval(() => {
      const isOver = Number(slider.value) === ends.length;
      slider.stepUp();
      show(!isOver);
      if (isOver) pause();
    }, Math.min(Math.max(8000 / ends.length, 20), 500));
  };
  show(false);
}
