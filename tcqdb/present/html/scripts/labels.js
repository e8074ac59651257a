// Finds room for the labels of a network, so that none covers another.

const LETTER_WIDTH = 0.58; // of the font's size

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

const textWidth = (text, size) => [...text].length * size * LETTER_WIDTH + 4;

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
  return shape("a", { href: address("vertex", idOf(node.vertex)), "data-place": node.place, tabindex: -1 }, texts);
}

function linkLabel(room, link, text) {
  const place = room.find([0.5, 0.38, 0.62, 0.27, 0.73, 0.18].map(link.along), textWidth(text, 11), 13);
  return place && words(place[0], place[1] + 4, text, "middle", { class: "amount" });
}
