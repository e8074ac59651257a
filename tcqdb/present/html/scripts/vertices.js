// What a vertex is called, and which groups hold it. The page knows a vertex by its number.

const ROLES = { source: "only sends", target: "only receives", both: "sends and receives" };
const ROLE_BY_LETTER = { s: "source", t: "target", b: "both" };
const LONGEST_ID = 14;

const idOf = (vertex) => report.vertices.ids[vertex];
const nameOf = (vertex) => report.vertices.names[vertex];
const isTarget = (vertex) => report.sourcePrefix !== null && !idOf(vertex).startsWith(report.sourcePrefix);
const fullName = (vertex) => (nameOf(vertex) ? `${nameOf(vertex)} (${idOf(vertex)})` : idOf(vertex));
const attributesOf = (vertex) =>
  (report.vertices.attributes[vertex] ?? [])
    .map((value, i) => [report.vertices.columns[i].name, value])
    .filter(([, value]) => value !== null);

// Long ids often differ only at one end, so both ends stay.
function shortId(vertex) {
  const letters = [...idOf(vertex)];
  if (letters.length <= LONGEST_ID) return idOf(vertex);
  return `${letters.slice(0, 7).join("")}…${letters.slice(-4).join("")}`;
}

const shortName = (vertex) => (nameOf(vertex) ? shortened(nameOf(vertex), 22) : shortId(vertex));

function chip(vertex) {
  const attributes = {
    href: address("vertex", idOf(vertex)),
    class: isTarget(vertex) ? "member target" : "member",
    title: fullName(vertex),
  };
  const name = nameOf(vertex) && element("bdi", {}, shortName(vertex));
  return element("a", attributes, element("bdi", { class: name ? "id" : "" }, shortId(vertex)), name && [" ", name]);
}

// The first few of `nAll` vertices. Those that the search finds come first.
function chips(vertices, nAll, most = 6) {
  const found = vertices.filter((vertex) => search.found?.has(vertex));
  const shown = [...new Set([...found, ...vertices.slice(0, most)])].slice(0, most);
  const rest = nAll - shown.length;
  return [shown.map(chip), shown.length > 0 && rest > 0 && element("span", { class: "note" }, `+${number(rest)}`)];
}

// Every searched group by its id, also those that are not listed. Of a core, the drawn members.
const searched = new Map(
  report.index?.map(([id, rank, members, roles]) => [id, { id, rank, members, roles }]) ??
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
