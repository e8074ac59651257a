// Starts a page of cores, and keeps its list.

// Every core that the page knows: the listed ones, and the others that the map shows.
const allCores = report.cores.map(([id, start, end, lasts, ts, te, span, nVertices, nLinks, nEdges, totals, listed]) => (
  { id, start, end, lasts, ts, te, span, nVertices, nLinks, nEdges, totals, nSources: null, ...listed }));
const listedCores = allCores.filter((core) => core.alike);
const coreById = new Map(allCores.map((core) => [core.id, core]));
const isHeld = (core) => core.id in report.groups;
let alike = new Map(); // the chosen cores, by their members

function density({ nVertices, nLinks, nSources }) {
  if (nSources !== null) return nLinks / (nSources * (nVertices - nSources));
  return ((report.isDirected ? 1 : 2) * nLinks) / (nVertices * (nVertices - 1));
}

const coreAddress = (core) => address("core", core.id);
const drawnMembers = (core) => searched.get(core.id)?.members ?? [];
const nAlike = (core) => alike.get(core.alike).length - 1;
const CORE_COLUMNS = [
  { heading: "core", isNumber: true, key: (core) => Number(core.id), cell: (core) => core.id },
  { heading: "start", style: "time", key: (core) => core.ts, cell: (core) => core.start },
  { heading: "span", isNumber: true, key: (core) => core.span, cell: (core) => core.lasts },
  ...(report.sourcePrefix === null
    ? [countColumn("vertices", (core) => core.nVertices)]
    : [countColumn("sources", (core) => core.nSources), countColumn("targets", (core) => core.nVertices - core.nSources)]),
  countColumn("links", (core) => core.nLinks, "how many pairs of members dealt with each other"),
  countColumn("edges", (core) => core.nEdges),
  {
    heading: "density", meaning: "the share of all possible links that it has", isNumber: true, isFalling: true,
    key: density, cell: (core) => density(core).toFixed(2),
  },
  listedCores[0].nComponents !== null && !report.isConnected && countColumn("components", (core) => core.nComponents),
  ...report.totals.map((heading, i) => amountColumn(heading, (core) => core.totals[i])),
];
const totalsOf = (core) => report.totals.map((heading, i) => `${heading} ${core.totals[i]}`);
const coreTable = new Table(byId("cores"), [
  ...CORE_COLUMNS,
  { heading: "same members", isNumber: true, cell: (core) => nAlike(core) > 0 && `+${counted(nAlike(core), "core")}` },
  membersColumn("members", (core) => chips(drawnMembers(core), core.nVertices, nameOf(drawnMembers(core)[0]) ? 2 : 6)),
], coreAddress);

const map = new CoreMap(() => {
  map.draw();
  listCores();
});

// Those that the search finds, and that start in the time which the map shows.
function listCores() {
  const found = search.found && foundGroups();
  const cores = listedCores.filter((core) => (!found || found.has(core.id)) && map.axis.holds(core.ts));
  alike = grouped(cores, (core) => core.alike);
  coreTable.show(byId("fold").checked ? [...alike.values()].map(([first]) => first) : cores);
  const isPartial = found && listedCores.some((core) => drawnMembers(core).length !== core.nVertices);
  const tests = [found && "the search", !map.axis.isWhole() && "the time on the map"].filter(Boolean);
  fill(byId("found"), tests.length > 0 && [
    `${number(cores.length)} of ${counted(listedCores.length, "listed core")} ${cores.length === 1 ? "fits" : "fit"} ${joined(tests)}.`,
    isPartial && " In large cores only the drawn members are searched.",
  ]);
}

// A new database gives the cores the same ids.
function commandsToShow(id) {
  if (report.hasDatabase) return [command("show", GRAPH, "--core", id)];
  return [command("load", "cores.duckdb", GRAPH), `tcqdb query cores.duckdb ${report.flags}`, command("show", "cores.duckdb", "--core", id)];
}

function showCore(id) {
  const core = coreById.get(id);
  map.draw(core ?? null);
  const facts = core &&
    `${sizeText(core)}, ${counted(core.nLinks, "link")} and ${counted(core.nEdges, "edge")}, ` +
    `from ${core.start} to ${core.end} (${core.lasts}).` + (core.totals.length ? ` It has ${joined(totalsOf(core))}.` : "");
  if (core && isHeld(core)) {
    showGroup("core", core, `Core ${id}`, facts);
    return coreTable.reveal(core);
  }
  const said = `This page holds ${core ? "only its figures" : "no such core"}.`;
  showSheet(`Core ${id}`, element("p", {}, facts), /^\d+$/.test(id)
    ? [element("p", { class: "note" }, `${said} To see its members:`), commandsToShow(id).map((one) => element("p", { class: "line" }, commandBox(one)))]
    : element("p", {}, said));
}

function coresOfVertex(vertex) {
  const cores = listedCores.filter((core) => drawnMembers(core).includes(vertex));
  const title = `Drawn in ${counted(cores.length, "listed core")}`;
  return titledTable("its-cores", title, CORE_COLUMNS, cores, "", coreAddress);
}

keptField(byId("fold")).onchange = listCores;
startGroups((by) => coreTable.step(by));
startSearch((id) => coreById.has(id), listCores);
listCores();
drawHistogram();
addEventListener("resize", () => {
  map.draw();
  drawHistogram();
});
startRoutes({ core: showCore, vertex: (id) => showVertex(id, coresOfVertex) }, coreAddress(listedCores[0]));
document.body.dataset.ready = "true";
