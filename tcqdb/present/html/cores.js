// The table and the clicks of a page of cores.

const state = { open: null, alike: new Map() };

function density({ nVertices, nLinks, nSources }) {
  if (nSources !== null) return nLinks / (nSources * (nVertices - nSources));
  return ((report.isDirected ? 1 : 2) * nLinks) / (nVertices * (nVertices - 1));
}

const namesOf = (core) => core.network?.names ?? [];
const nAlike = (core) => state.alike.get(core.members).length - 1;
const COLUMNS = [
  { name: "Core", isNumber: true, key: (core) => Number(core.id), cell: (core) => core.id },
  { name: "Start", key: (core) => core.ranks.start, cell: (core) => core.start },
  { name: "Span", isNumber: true, key: (core) => core.ranks.span, cell: (core) => core.span },
  ...sizeColumns(),
  count("Links", "nLinks"),
  count("Edges", "nEdges"),
  { name: "Density", isNumber: true, key: density, cell: (core) => density(core).toFixed(2) },
  ...(report.cores[0].nComponents === null ? [] : [count("Components", "nComponents")]),
  { name: "Same members", isNumber: true, cell: (core) => (nAlike(core) ? `+${counted(nAlike(core), "core")}` : "") },
  { name: "Members", cell: (core) => memberChips(namesOf(core), core.nVertices) },
];
const inOrder = sortable(byId("cores"), COLUMNS, listCores);

function listCores() {
  const isFound = (core) => namesOf(core).some((name) => name.toLowerCase().includes(sought()));
  const cores = inOrder(report.cores.filter((core) => !sought() || isFound(core)));
  state.alike = new Map(cores.map((core) => [core.members, []]));
  for (const core of cores) state.alike.get(core.members).push(core);
  const lines = byId("fold").checked ? [...state.alike.values()].map(([first]) => first) : cores;
  fillTable(byId("cores"), COLUMNS, lines, goTo);
  const isPartial = report.cores.some((core) => namesOf(core).length !== core.nVertices);
  byId("found").textContent = sought()
    ? `Found in ${number(cores.length)} of ${counted(report.cores.length, "listed core")}.` +
      (isPartial ? " In large cores only the drawn members are searched." : "")
    : "";
  markOpen(state.open);
}

function leftOut(id, core) {
  const { names, links } = core?.network ?? {};
  const parts = names
    ? [
        names.length < core.nVertices &&
          `the ${number(names.length)} best linked of its ${number(core.nVertices)} vertices`,
        links.length < core.nLinks && `${number(links.length)} of its ${number(core.nLinks)} links`,
        core.edges.length < core.nEdges &&
          `the first ${number(core.edges.length)} of its ${number(core.nEdges)} edges`,
      ].filter(Boolean)
    : [];
  if (names && !parts.length) return [];
  const said = names
    ? `This page holds only ${new Intl.ListFormat("en").format(parts)}.`
    : "This page does not hold this core's network or edges.";
  const command = `tcqdb export ${report.db} --core ${id} --rows edges -o core.csv`;
  return [`${said} For all of it: `, element("code", command)];
}

function openCore(id) {
  const core = report.cores.find((one) => one.id === id);
  state.open = id;
  markOpen(id);
  byId("core-title").textContent = `Core ${id}`;
  byId("core-facts").textContent = core
    ? `${sizeText(core)}, ${counted(core.nLinks, "link")} and ` +
      `${counted(core.nEdges, "edge")}, from ${core.start} to ${core.end} (${core.span}). ` +
      "A thicker link stands for more edges."
    : "";
  byId("left-out").replaceChildren(...leftOut(id, core));
  byId("core-parts").hidden = !core?.network;
  if (!core?.network) return;
  fillEdges(core.edges);
  return drawNetwork(core.network);
}

function goTo(id) {
  openCore(id);
  byId("core").scrollIntoView({ block: "nearest" });
}

function showView(view) {
  for (const button of byId("views").children) {
    button.setAttribute("aria-pressed", button.dataset.view === view);
  }
  return drawMap(report.map[view]);
}

async function start() {
  byId("fold").onchange = listCores;
  byId("search").oninput = listCores;
  for (const button of byId("views").children) button.onclick = () => showView(button.dataset.view);
  listCores();
  const first = report.cores[0].id;
  await Promise.all([showView(report.view), drawHistogram(report.histogram), openCore(first)]);
  if (report.map.te.ids) byId("map").on("plotly_click", ({ points }) => goTo(points[0].customdata));
  document.body.dataset.ready = "true";
}

start();
