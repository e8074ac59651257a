// Finds vertices by id or name. An exact match is taken alone, and the others are only offered.

const MOST_OFFERED = 8;
const search = { found: null }; // a set of vertices, or null while nothing is sought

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

function runSearch() {
  const typed = byId("search").value.trim();
  const { exact, alike } = typed ? matches(typed) : { exact: [], alike: [] };
  search.found = typed ? new Set(exact.length ? exact : alike) : null;
  const isUnknown = typed && !search.found.size;
  fill(byId("matches"),
    offer("Exactly:", exact), offer(exact.length ? "Similar:" : "Found:", alike),
    isUnknown && ["No id or name on this page matches. For any vertex of the graph: ", commandBox(showCommand(typed))]);
  if (!byId("group").hidden) network.drawLabels();
}

// The ids of the groups that hold a vertex which was found.
const foundGroups = () =>
  new Set([...search.found].flatMap((vertex) => membershipsOf(vertex).map(({ group }) => group.id)));

function startSearch(onChange) {
  byId("search").oninput = () => {
    runSearch();
    onChange();
  };
  byId("search").onkeydown = (event) => {
    const [first] = search.found ?? [];
    if (event.key === "Enter" && first !== undefined) go(address("vertex", idOf(first)));
  };
}
