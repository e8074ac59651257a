// Finds vertices by id or name, and groups by their number. An exact match is taken alone, and the others are only offered.

const MOST_OFFERED = 8;

// Without case and accents.
const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
let spellings = null;

// Lists of vertices, from the best kind of match to the worst.
function matches(typed) {
  spellings ??= report.vertices.ids.map((id, vertex) => {
    const bare = report.sourcePrefix === null ? id : id.slice(report.sourcePrefix.length);
    return { id, bare, texts: [id, bare, nameOf(vertex) ?? ""].map(folded) };
  });
  const [text, asTyped, exact, begun, within] = [folded(typed), [], [], [], []];
  spellings.forEach(({ id, bare, texts }, vertex) => {
    if (id === typed || bare === typed) asTyped.push(vertex);
    else if (texts.includes(text)) exact.push(vertex);
    else if (texts.some((one) => one.startsWith(text))) begun.push(vertex);
    else if (texts.some((one) => one.includes(text))) within.push(vertex);
  });
  return asTyped.length
    ? { exact: asTyped, alike: [...exact, ...begun, ...within] }
    : { exact, alike: [...begun, ...within] };
}

function offer(text, vertices) {
  const rest = vertices.length - MOST_OFFERED;
  return vertices.length > 0 &&
    element("span", {}, `${text} `, vertices.slice(0, MOST_OFFERED).map(chip), rest > 0 && `+${number(rest)}`);
}

// The id in `36`, `#36` or `episode 36`, if the page knows that group.
function groupNamed(typed) {
  const [, id] = new RegExp(`^(?:${report.thing} *)?#?(\\d+)$`, "i").exec(typed) ?? [];
  return search.knows(id) ? id : null;
}

const groupAddress = (id) => address(report.kind === "cores" ? "core" : "episode", id);

function runSearch() {
  const typed = byId("search").value.trim();
  const { exact, alike } = typed ? matches(typed) : { exact: [], alike: [] };
  const group = groupNamed(typed);
  const isExact = exact.length > 0 || group !== null;
  search.found = typed ? new Set(isExact ? exact : alike) : null;
  search.group = exact.length ? null : group;
  const isUnknown = typed && !isExact && !alike.length;
  fill(byId("matches"),
    offer("Exactly:", exact),
    group && element("span", {}, element("a", { href: groupAddress(group) }, `${capital(report.thing)} ${group}`)),
    offer(isExact ? "Similar:" : "Found:", alike),
    isUnknown && ["Nothing on this page matches. For any vertex of the graph: ", commandBox(showCommand(typed))]);
  if (!byId("group").hidden) network.drawLabels();
}

// The ids of the groups that were found, or that hold a vertex which was.
const foundGroups = () =>
  new Set(search.group ? [search.group] : [...search.found].flatMap((vertex) => membershipsOf(vertex).map(({ group }) => group.id)));

// `knows(id)` says whether the page has anything on that group.
function startSearch(knows, onChange) {
  search.knows = knows;
  keptField(byId("search")).oninput = () => {
    runSearch();
    onChange();
  };
  byId("search").onkeydown = (event) => {
    if (event.key !== "Enter") return;
    const [first] = search.found ?? [];
    if (search.group) go(groupAddress(search.group));
    else if (first !== undefined) go(vertexAddress(first));
  };
  onKeys({ "/": () => byId("search").focus() });
  runSearch();
}
