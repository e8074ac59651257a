// Starts a page about some vertices in a period. Each of them is a subject.

const MOST_NAMED = 30; // members of one group
const MOST_COLUMNS = 7; // of a table of edges that fits the paper
const denseCores = report.subjects.flatMap((subject) => subject.cores);
const coreNumber = (core) => String(-core.id);
const denseAddress = (core) => address("core", coreNumber(core));
const episodeAddress = (episode) => address("episode", episode.id);
const notes = (sentences) => element("p", { class: "note" }, sentences.join(" "));

function groupColumns() {
  const members = ({ id, nVertices }) => chips(searched.get(id)?.members ?? [], nVertices, MOST_NAMED);
  return [
    { heading: "start", style: "time", cell: (one) => one.start },
    { heading: "span", isNumber: true, cell: (one) => one.span },
    countColumn("vertices", (one) => one.nVertices),
    countColumn("edges", (one) => one.nEdges),
    { heading: "members", style: "wrapped", cell: members },
  ];
}

function episodeList({ vertex, episodes }) {
  const rows = episodes.map(([id, role]) => ({ ...report.episodes[id], role }));
  const role = (one) => (one.hub === vertex ? "is the hub" : ROLES[one.role]);
  const columns = [
    { heading: "episode", isNumber: true, key: (one) => Number(one.id), cell: (one) => one.id },
    countColumn("query", (one) => one.query),
    { heading: "status", key: (one) => one.status, cell: (one) => statusBadge(one.status) },
    { heading: "there it", style: "words", cell: role },
    ...groupColumns(),
  ];
  const queries = new Map(rows.map((one) => [one.query, `Query ${one.query} is ${one.asked}.`]));
  const judged = grouped(rows.filter((one) => one.marks.length), (one) => JSON.stringify([one.marks, one.reopened]));
  return [
    titledTable(`episodes-${vertex}`, "Its episodes, in every stored query", columns, rows, "No stored query has one in this period.", episodeAddress),
    notes([...queries.values()]),
    [...judged.values()].map((alike) => [
      element("h3", {}, `Verdicts on ${joined(alike.map((one) => `${one.noun} ${one.id}`))}`), markList(alike[0]),
    ]),
  ];
}

function coreList({ vertex, cores, coreNotes }) {
  const columns = [{ heading: "core", isNumber: true, cell: coreNumber }, countColumn("k", (core) => core.k), ...groupColumns()];
  return [
    titledTable(`cores-${vertex}`, "Its densest connected cores", columns, cores, "None was found.", denseAddress),
    notes(coreNotes),
  ];
}

function pathList({ vertex, paths, pathNotes }) {
  const hop = ([to, amount, time]) => [element("div", {}, "→ ", wideChip(to)), element("div", { class: "note" }, `${amount}, starting ${time}`)];
  const nHops = extent([0, ...paths.map(([, hops]) => hops.length)])[1];
  const columns = [
    { heading: AMOUNT || "at most", isNumber: true, cell: ([amount]) => amount },
    ...Array.from({ length: nHops }, (_, i) => (
      { heading: `hop ${i + 1}`, style: "wrapped hop", cell: ([, hops]) => hops[i] && hop(hops[i]) })),
  ];
  return [
    titledTable(`paths-${vertex}`, AMOUNT ? "Where the money went next" : "Where its edges led next", columns, paths, "It sent nothing."),
    notes(pathNotes),
  ];
}

const summaryCard = (subject) =>
  element("section", { class: "card long", id: `subject-${subject.vertex}` },
    element("h2", {}, fullName(subject.vertex)),
    attributeFacts(subject.vertex),
    dealingFacts(subject.dealings),
    subject.nSelfLoops > 0 && notes([`These leave out its ${counted(subject.nSelfLoops, "edge")} to itself.`]),
    report.sourcePrefix === null && pathList(subject), // nothing leads on from a target
    episodeList(subject), coreList(subject));

// Where the edges have too many columns, all after the fourth share one cell.
function fittingColumns() {
  const columns = edgeColumns(wideChip);
  if (columns.length <= MOST_COLUMNS) return columns;
  const rest = (edge) =>
    columns.slice(4).filter((one) => one.cell(edge) !== null).map((one) => `${one.heading}: ${one.cell(edge)}`).join(" · ");
  return [...columns.slice(0, 4), { heading: "further columns", style: "wrapped", cell: rest }];
}

function appendix({ vertex, dealings: [[nSent, nReceived], nPartners], nSelfLoops, partners, edges }) {
  const some = (rows, n, thing) => (rows.length < n ? `${number(rows.length)} of its` : "Its") + ` ${counted(n, thing)}`;
  const times = ["first", "last"].map((heading, i) => ({ heading, style: "time", cell: (row) => row[5 + i] }));
  return element("section", { class: "card long" },
    element("h2", {}, `The partners and edges of ${fullName(vertex)}`),
    titledTable(`partners-${vertex}`, `${some(partners, nPartners, "partner")}, by size`, [...partnerColumns(), ...times], partners, ""),
    titledTable(`edges-${vertex}`, `${some(edges, nSent + nReceived + nSelfLoops, "edge")}, by time`, fittingColumns(), edgesOf({ edges }), ""),
    element("p", { class: "note on-screen" }, report.hasDatabase && [
      "For the edges as a table: ",
      commandBox(command("export", GRAPH, "--vertex", idOf(vertex), report.periodFlags, "-o", "edges.csv")),
    ]));
}

// `kind` is what `export` calls it, if it is stored.
function showOne(kind, row, title, more) {
  const group = report.groups[row.id];
  const isWhole = report.sourcePrefix !== null && group?.members.length === row.nVertices;
  const sized = { hub: null, ...row, nSources: isWhole ? group.members.filter(([one]) => !isTarget(one)).length : null };
  const facts = [
    element("p", {}, `${sizeText(sized)} and ${counted(row.nEdges, "edge")}, from ${row.start} to ${row.end} (${row.span}). `, more),
    element("div", { class: "on-screen" }, markList(row)),
  ];
  if (group) showGroup(kind, sized, title, facts);
  else showSheet(title, facts, element("p", { class: "note" }, "This page holds only its figures.", exportAdvice(kind, row.id)));
}

const showMissing = (thing, id) => showSheet(`${capital(thing)} ${id}`, element("p", {}, `This page holds no such ${thing}.`));

function showEpisode(id) {
  if (!Object.hasOwn(report.episodes, id)) return showMissing("episode", id);
  const one = report.episodes[id];
  showOne("episode", one, [`${capital(one.noun)} ${id} `, statusBadge(one.status)], `It was found by ${one.asked}.`);
}

function showDenseCore(id) {
  const core = denseCores.find((one) => coreNumber(one) === id);
  if (!core) return showMissing("core", id);
  showOne(null, core, `Core ${id}`, `Every member dealt with at least ${counted(core.k, "other")}.`);
}

function showOtherVertex(id) {
  const vertex = vertexById.get(id);
  const own = command("report", GRAPH, "--vertex", id, report.periodFlags, "-o", "vertex.html");
  showSheet(vertex === undefined ? id : fullName(vertex), attributeFacts(vertex),
    element("p", { class: "note line" }, "For a page like this about it: ", commandBox(own)));
}

const groupAddresses = [...new Set(report.subjects.flatMap(({ episodes, cores }) =>
  [...episodes.map(([id]) => episodeAddress({ id })), ...cores.map(denseAddress)]))];

fill(byId("subjects"), report.subjects.map(summaryCard));
fill(byId("appendices"), report.subjects.map(appendix));
fill(byId("sources"), titledTable("loads", "The sources that were loaded", [
  { heading: "source", style: "wrapped", cell: ([source]) => source },
  { heading: "edges", isNumber: true, cell: ([, n]) => n !== null && number(n) },
  { heading: "loaded", cell: ([, , time]) => time },
], report.sources, "The database names none."));
startGroups((by) => stepAlong(groupAddresses, by));
startRoutes({ episode: showEpisode, core: showDenseCore, vertex: showOtherVertex }, groupAddresses[0] ?? "");
document.body.dataset.ready = "true";
