// Starts a page of cores, and keeps its list.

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
  { heading: "start", key: (core) => core.ranks.start, cell: (core) => core.start },
  { heading: "span", isNumber: true, key: (core) => core.ranks.span, cell: (core) => core.span },
  ...(report.sourcePrefix === null
    ? [countColumn("vertices", (core) => core.nVertices)]
    : [countColumn("sources", (core) => core.nSources), countColumn("targets", (core) => core.nVertices - core.nSources)]),
  countColumn("links", (core) => core.nLinks, "how many pairs of members dealt with each other"),
  countColumn("edges", (core) => core.nEdges),
  {
    heading: "density", meaning: "the share of all possible links that it has", isNumber: true, isFalling: true,
    key: density, cell: (core) => density(core).toFixed(2),
  },
  report.cores[0].nComponents !== null && countColumn("components", (core) => core.nComponents),
];
const coreTable = new Table(byId("cores"), [
  ...CORE_COLUMNS,
  { heading: "same members", isNumber: true, cell: (core) => nAlike(core) > 0 && `+${counted(nAlike(core), "core")}` },
  membersColumn("members", (core) => chips(drawnMembers(core), core.nVertices, nameOf(drawnMembers(core)[0]) ? 3 : 6)),
], coreAddress);

function listCores() {
  const found = search.found && foundGroups();
  const cores = report.cores.filter((core) => !found || found.has(core.id));
  alike = grouped(cores, (core) => core.alike);
  coreTable.show(byId("fold").checked ? [...alike.values()].map(([first]) => first) : cores);
  const isPartial = report.cores.some((core) => drawnMembers(core).length !== core.nVertices);
  fill(byId("found"), found && [
    `Found in ${number(cores.length)} of ${counted(report.cores.length, "listed core")}.`,
    isPartial && " In large cores only the drawn members are searched.",
  ]);
}

function showCore(id) {
  const core = report.cores.find((one) => one.id === id);
  if (!core || !report.groups[id]) {
    const advice = /^\d+$/.test(id) && exportAdvice("core", id);
    return showSheet(`Core ${id}`, element("p", { class: "note" }, "This page does not hold this core's network or edges.", advice));
  }
  showGroup("core", core, `Core ${id}`,
    `${sizeText(core)}, ${counted(core.nLinks, "link")} and ${counted(core.nEdges, "edge")}, ` +
    `from ${core.start} to ${core.end} (${core.span}).`);
  coreTable.reveal(core);
}

function coresOfVertex(vertex) {
  const cores = report.cores.filter((core) => drawnMembers(core).includes(vertex));
  const title = `Drawn in ${counted(cores.length, "listed core")}`;
  return titledTable("its-cores", title, CORE_COLUMNS, cores, "", coreAddress);
}

function stepAlongList(by) {
  const { rows } = coreTable;
  const next = rows[rows.findIndex((one) => coreAddress(one) === currentAddress) + by];
  if (next) go(coreAddress(next));
}

function showView(view) {
  for (const button of byId("views").children) button.setAttribute("aria-pressed", button.dataset.view === view);
  return drawMap(report.map[view]);
}

async function start() {
  byId("fold").onchange = listCores;
  for (const button of byId("views").children) button.onclick = () => showView(button.dataset.view);
  startGroups(stepAlongList);
  startSearch(listCores);
  listCores();
  startRoutes({ core: showCore, vertex: (id) => showVertex(id, coresOfVertex) }, coreAddress(report.cores[0]));
  await Promise.all([showView(report.view), drawHistogram(report.histogram)]);
  if (report.map.te.ids) byId("map").on("plotly_click", ({ points }) => go(address("core", points[0].customdata)));
  document.body.dataset.ready = "true";
}

start();
