// What a vertex is called, and which groups hold it. The page knows a vertex by its number.

const ROLES = report.roles.words;
const ROLE_BY_LETTER = { s: "source", t: "target", b: "both" };
const [LONGEST_ID, LONGEST_WIDE] = [14, 48];

// What the search has found: a set of vertices, or null while nothing is sought, and the id of a group.
const search = { found: null, group: null };

const vertexById = new Map(report.vertices.ids.map((id, vertex) => [id, vertex]));
const idOf = (vertex) => report.vertices.ids[vertex];
const vertexAddress = (vertex) => address("vertex", idOf(vertex));
const nameOf = (vertex) => report.vertices.names[vertex];
const isTarget = (vertex) => report.sourcePrefix !== null && !idOf(vertex).startsWith(report.sourcePrefix);
const fullName = (vertex) => (nameOf(vertex) ? `${nameOf(vertex)} (${idOf(vertex)})` : idOf(vertex));
const attributesOf = (vertex) =>
  (report.vertices.attributes[vertex] ?? [])
    .map((value, i) => [report.vertices.columns[i].name, value])
    .filter(([, value]) => value !== null);

// Long ids often differ only at one end, so both ends stay. Those that would look the same then
// also keep the place where they differ from the id that is most like them, or else stay whole.
function shortIds() {
  const letters = report.vertices.ids.map((id) => [...id]);
  const part = (vertex, from, to) => letters[vertex].slice(from, to).join("");
  const short = letters.map((one, vertex) => (one.length <= LONGEST_ID ? idOf(vertex) : `${part(vertex, 0, 7)}…${part(vertex, -4)}`));
  const lookAlike = () => [...grouped(short.keys(), (vertex) => short[vertex]).values()].filter((some) => some.length > 1);
  const nShared = (a, b) => (b === undefined ? 0 : [...letters[a], ""].findIndex((one, i) => one !== letters[b][i]));
  for (const alike of lookAlike()) {
    alike.sort((a, b) => (idOf(a) < idOf(b) ? -1 : 1)).forEach((vertex, i) => {
      const at = Math.max(nShared(vertex, alike[i - 1]), nShared(vertex, alike[i + 1]), 7);
      const rest = at + 8 < letters[vertex].length ? `${part(vertex, at - 3, at + 4)}…${part(vertex, -4)}` : part(vertex, at - 3);
      short[vertex] = letters[vertex].length <= LONGEST_ID + 8 ? idOf(vertex) : `${part(vertex, 0, 4)}…${rest}`;
    });
  }
  for (const vertex of lookAlike().flat()) short[vertex] = idOf(vertex);
  return short;
}

const SHORT_IDS = shortIds();
const shortId = (vertex) => SHORT_IDS[vertex];
const shortName = (vertex) => (nameOf(vertex) ? shortened(nameOf(vertex), 22) : shortId(vertex));

function chipWith(vertex, id, name) {
  const attributes = {
    href: vertexAddress(vertex),
    class: isTarget(vertex) ? "member target" : "member",
    title: fullName(vertex),
  };
  return element("a", attributes, element("bdi", { class: name ? "id" : "" }, id), name && [" ", element("bdi", {}, name)]);
}

const chip = (vertex) => chipWith(vertex, shortId(vertex), nameOf(vertex) && shortName(vertex));
// For a table that has the room.
const wideChip = (vertex) =>
  chipWith(vertex, idOf(vertex).length <= LONGEST_WIDE ? idOf(vertex) : shortId(vertex), shortened(nameOf(vertex) ?? "", LONGEST_WIDE));

// The first few of `nAll` vertices. Those that the search finds come first.
function chips(vertices, nAll, most = 6) {
  const found = vertices.filter((vertex) => search.found?.has(vertex));
  const shown = [...new Set([...found, ...vertices.slice(0, most)])].slice(0, most);
  const rest = nAll - shown.length;
  return [shown.map(chip), shown.length > 0 && rest > 0 && element("span", { class: "note" }, `+${number(rest)}`)];
}

// Every searched group by its id, also those that are not listed. Of a core, the drawn members.
const searched = new Map(
  report.index?.map(([id, rank, status, nVertices, moments, members, roles]) => (
    [id, { id, rank, status, nVertices, moments, members, roles }])) ??
    Object.entries(report.groups).map(([id, { members }]) => [id, { id, members: members.map(([one]) => one) }]),
);

const memberships = new Map();
for (const group of searched.values()) {
  group.members.forEach((vertex, i) => {
    if (!memberships.has(vertex)) memberships.set(vertex, []);
    memberships.get(vertex).push({ group, role: ROLE_BY_LETTER[group.roles?.[i]] });
  });
}

const membershipsOf = (vertex) => memberships.get(vertex) ?? [];
