// Finds room for the labels of a network, so that none covers another.

const LABEL_PLACES = [0.5, 0.38, 0.62, 0.27, 0.73, 0.18]; // along a link
const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `100px ${getComputedStyle(document.body).fontFamily}`;

class Room {
  constructor(width, height) {
    Object.assign(this, { width, height, taken: [] });
  }

  take(x, y, width, height) {
    this.taken.push({ x, y, width, height });
  }

  // Takes the first free one of some places for a label's middle, if there is one.
  find(places, width, height) {
    const isInside = ([x, y]) =>
      x >= width / 2 && x <= this.width - width / 2 && y >= height / 2 && y <= this.height - height / 2;
    const isClear = ([x, y]) => this.taken.every(
      (box) => Math.abs(x - box.x) >= (width + box.width) / 2 || Math.abs(y - box.y) >= (height + box.height) / 2);
    const found = places.find((place) => isInside(place) && isClear(place));
    if (found) this.take(...found, width, height);
    return found;
  }
}

const textWidth = (text, size) => (ruler.measureText(visible(text)).width * size) / 100 + 4;

// Beside the vertex, and if it can be on the side that its links leave free.
function vertexLabel(room, node, size, withId) {
  const lines = [shortName(node.vertex), withId && nameOf(node.vertex) && shortId(node.vertex)].filter(Boolean);
  const [width, height] = [Math.max(...lines.map((line) => textWidth(line, size))), lines.length * (size + 1)];
  const [dx, dy] = [node.radius + 3 + width / 2, node.radius + 3 + height / 2];
  const pull = ([x, y]) => Math.sign(x) * node.pull[0] * 1.5 + Math.sign(y) * node.pull[1];
  const sides = [[dx, 0], [-dx, 0], [0, -dy], [0, dy]].sort((a, b) => pull(a) - pull(b));
  const place = room.find(sides.map(([x, y]) => [node.x + x, node.y + y]), width, height);
  if (!place) return null;
  const top = place[1] - height / 2 + size * 0.85;
  const texts = lines.map((line, i) =>
    words(place[0], top + i * (size + 1), line, "middle", { class: i ? "id" : "name", "font-size": size - i }));
  return shape("a", { href: vertexAddress(node.vertex), "data-place": node.place, tabindex: -1 }, texts);
}

// If it can be, where none of the `others` crosses it. Or else it could be read as theirs.
function linkLabel(room, link, text, others) {
  const width = textWidth(text, 11);
  const isCrossed = ([x, y]) => [-0.4, 0, 0.4].some((side) => nearestLink(others, { x: x + side * width, y }));
  const places = LABEL_PLACES.map(link.along);
  const place = room.find([...places.filter((one) => !isCrossed(one)), ...places], width, 13);
  return place && words(place[0], place[1] + 4, text, "middle", { class: "amount" });
}
