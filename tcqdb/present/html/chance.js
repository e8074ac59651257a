// A scan's chart: for one rule, the vertices in a core at each span, found and by chance.

function drawChance(curve) {
  const [svg, { spans }] = [byId("chance"), report.scan];
  const [left, right, top, bottom] = [64, svg.clientWidth - 90, 26, 220];
  const last = Math.max(curve.found.length, curve.chance.length, Math.min(spans.length, 2)) - 1;
  const first = Math.max(Math.min(curve.found.findIndex((n) => n > 0) - 3, last - 8), 0);
  const decades = Math.ceil(Math.log10(Math.max(10, ...curve.found, ...curve.chance)));
  const x = (i) => left + ((right - left) * (i - first)) / (last - first || 1);
  const y = (n) => bottom - ((bottom - top) * Math.log10(1 + n)) / Math.log10(1 + 10 ** decades);
  const parts = [words(4, 12, "vertices in a core", "start"), words((left + right) / 2, bottom + 38, "span")];
  for (const n of [0, ...Array.from({ length: decades }, (_, i) => 10 ** (i + 1))]) {
    parts.push(shape("line", { class: "grid", x1: left, x2: right, y1: y(n), y2: y(n) }));
    parts.push(words(left - 8, y(n) + 4, number(n), "end"));
  }
  const every = Math.ceil((last - first + 1) / ((right - left) / 64));
  for (let i = first; i <= last; i += every) parts.push(words(x(i), bottom + 18, spans[i]));
  if (curve.chosen !== null) {
    const at = x(curve.chosen);
    parts.push(shape("line", { class: "chosen", x1: at, x2: at, y1: top - 6, y2: bottom }));
    parts.push(words(at, top - 12, `chosen: ${spans[curve.chosen]}`));
  }
  for (const [name, label, dx, dy] of [["chance", "by chance", 9, 4], ["found", "found", -6, -10]]) {
    const points = curve[name].map((n, i) => [x(i), y(n), `${spans[i]}: ${number(n)} ${label}`]).slice(first);
    if (!points.length) continue;
    const [endX, endY] = points.at(-1);
    parts.push(shape("g", { class: name },
      shape("polyline", { points: points.map(([px, py]) => `${px},${py}`).join(" ") }),
      ...points.map(([cx, cy, said]) => shape("circle", { cx, cy, r: 3.5 }, tip(said))),
      words(endX + dx, endY + dy, label, dx > 0 ? "start" : "end")));
  }
  svg.setAttribute("height", bottom + 44);
  svg.replaceChildren(...parts);
}

function startChance() {
  const buttons = report.scan.curves.map((curve) => {
    const button = element("button", curve.rule, curve.chosen === null ? "" : "chosen");
    button.onclick = () => {
      for (const other of buttons) other.setAttribute("aria-pressed", other === button);
      byId("setting").textContent = curve.said;
      drawChance(curve);
    };
    return button;
  });
  byId("scan").hidden = false;
  byId("rules").append(...buttons);
  buttons[0].click();
  addEventListener("resize", () => byId("rules").querySelector('[aria-pressed="true"]').click());
}
