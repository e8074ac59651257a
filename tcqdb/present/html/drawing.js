// Shapes in SVG, and the timeline of episodes.

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

const tip = (text) => shape("title", {}, text);
const words = (x, y, text, anchor = "middle", more = {}) =>
  shape("text", { x, y, "text-anchor": anchor, ...more }, text);
const shortened = (text, most) => {
  const letters = [...text];
  return letters.length > most ? letters.slice(0, most - 1).join("") + "…" : text;
};

function grouped(items, keyOf) {
  const groups = new Map(items.map((item) => [keyOf(item), []]));
  for (const item of items) groups.get(keyOf(item)).push(item);
  return groups;
}

function drawTimeline(episodes, open) {
  const svg = byId("timeline");
  const crews = grouped([...episodes].sort((a, b) => a.rank - b.rank), (one) => one.crew);
  const lane = Math.min(24, 300 / crews.size);
  const isNamed = lane >= 13;
  const [left, right, top] = [isNamed ? 190 : 50, svg.clientWidth - 50, 8];
  const bottom = top + lane * crews.size;
  const x = (share) => left + share * (right - left);
  const thickness = Math.max(lane * 0.62, 5);
  const every = Math.ceil(report.marks.length / Math.max((right - left) / 120, 1));
  const parts = report.marks.flatMap(([share, text], i) => [
    shape("line", { class: "grid", x1: x(share), x2: x(share), y1: top, y2: bottom + 4 }),
    i % every ? "" : words(x(share), bottom + 18, text),
  ]);
  const bars = [];
  [...crews.values()].forEach((meetings, i) => {
    const y = top + lane * (i + 0.5);
    const times = meetings.flatMap((one) => one.at);
    const [{ names, nVertices }] = meetings;
    if (isNamed) {
      parts.push(
        shape("line", { class: "grid", x1: left, x2: right, y1: y, y2: y }),
        words(left - 12, y + 4, `${shortened(names[0], 11)} and ${number(nVertices - 1)} more`, "end"),
      );
    }
    parts.push(shape("line", { class: "crew", x1: x(Math.min(...times)), x2: x(Math.max(...times)), y1: y, y2: y }));
    for (const one of meetings) {
      const width = Math.max(x(one.at[1]) - x(one.at[0]), Math.min(thickness, 9));
      const box = { x: x((one.at[0] + one.at[1]) / 2) - width / 2, y: y - thickness / 2, width, height: thickness };
      const said = `Episode ${one.id}: ${sizeText(one)}, ${one.span} from ${one.start}`;
      const bar = shape("rect", { class: "bar", rx: 2, "data-id": one.id, ...box }, tip(said));
      bar.onclick = () => open(one.id);
      bars.unshift(bar); // the most cohesive lie on top
    }
  });
  svg.setAttribute("height", bottom + 26);
  svg.replaceChildren(...parts, ...bars);
}
