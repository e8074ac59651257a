// What a core and an episode both show: the network and its colours, members, edges, and times.

const [network, lockstep] = [new Network(), new Lockstep()];
const AMOUNT = report.measures[0]?.kind === "total" && report.measures[0].name; // the column that is added up

const edgesOf = (group) =>
  group.edges.map((place) => {
    const [moment, time, src, dst, ...cells] = report.edges.rows[place];
    return { moment, time, src, dst, cells };
  });

const memberTable = new Table(byId("members"), [
  vertexColumn("member", ([vertex]) => vertex, chip),
  ...report.memberColumns.map(({ heading, meaning, isNumber }, i) => ({
    heading, meaning, isNumber, isFalling: isNumber,
    key: (member) => member[1 + i], cell: (member) => member[1 + i]?.toLocaleString("en-US"),
  })),
  ...attributeColumns(([vertex]) => vertex),
], ([vertex]) => vertexAddress(vertex));

// The amount comes right after the two ends, whose names give way to it.
function edgeColumns(chipOf) {
  const own = report.edges.columns.map(({ name, isNumber }, i) =>
    userColumn(name, isNumber, (edge) => edge.cells[i], "from your table of edges"));
  return [
    { heading: "time", style: "time", key: (edge) => edge.moment, cell: (edge) => edge.time },
    { ...vertexColumn("from", (edge) => edge.src, chipOf), style: "end" },
    { ...vertexColumn("to", (edge) => edge.dst, chipOf), style: "end" },
    ...own.sort((a, b) => (b.heading === AMOUNT) - (a.heading === AMOUNT)),
  ];
}

const edgeTable = new Table(byId("edges"), edgeColumns(chip));

// A column has a sign if it is below zero somewhere on the page, so that its colours stay the same.
const signedMeasures = report.measures.map(({ kind }, i) =>
  kind !== "word" && Object.values(report.groups).some(({ links }) => links.some((link) => link[5 + i] < 0)));
const signedAttributes = report.vertices.columns.map(({ isNumber }, i) =>
  isNumber && Object.values(report.vertices.attributes).some((cells) => Number(cells[i]) < 0));

function nodeColours(choice) {
  const roleKey = (role, colour) =>
    key(shape("svg", { class: "role", viewBox: "-7 -7 14 14" }, shape("path", { d: ROLE_SHAPES[role](5), fill: colour })), ROLES[role]);
  const roles = Object.keys(ROLES).filter((role) => network.nodes.some((node) => node.role === role));
  if (choice === "role") {
    return { of: (node) => ROLE_COLOURS[node.role], keys: roles.map((role) => roleKey(role, ROLE_COLOURS[role])) };
  }
  const column = attributeColumns((node) => node.vertex)[choice];
  const values = network.nodes.map(column.key);
  const scale = column.isNumber ? numberScale(values, signedAttributes[choice]) : wordScale(values);
  return { of: (node) => scale.of(column.key(node)), keys: [scale.keys, roles.map((role) => roleKey(role, "#5b6878"))] };
}

function linkColours(choice) {
  if (choice === "plain") return { of: () => PLAIN_LINK, keys: [] };
  const valueOf = (link, figures) => (choice === "time" ? link.first : figures?.measures[choice]);
  const values = network.links.map((link) => valueOf(link, link));
  let scale;
  if (choice === "time") scale = numberScale(values, false, (moment) => momentText(moment));
  else if (report.measures[choice].kind === "word") scale = wordScale(values);
  else scale = numberScale(values, signedMeasures[choice]);
  return { of: (link) => scale.of(valueOf(link, link.shown)), keys: scale.keys };
}

// Arrows carry the numbers that colour them, or else the amount.
function paintNetwork() {
  const choice = byId("link-colour").value;
  const [nodes, links] = [nodeColours(byId("vertex-colour").value), linkColours(choice)];
  const isChosenNumber = report.measures[choice] && report.measures[choice].kind !== "word";
  network.paint(nodes.of, links.of, isChosenNumber ? Number(choice) : AMOUNT ? 0 : null);
  fill(byId("vertex-legend"), nodes.keys);
  fill(byId("link-legend"), links.keys);
}

function exportAdvice(kind, id) {
  if (!report.hasDatabase) return " On a database, tcqdb export gives all of it.";
  return [" For all of it: ", commandBox(command("export", GRAPH, `--${kind}`, id, "--rows", "edges", "-o", `${kind}.csv`))];
}

function leftOut(kind, { id, nVertices, nEdges, hub }, { members, links, nArrows, edges }) {
  const chosen = (hub ?? null) === null
    ? `the ${number(members.length)} best linked of its ${number(nVertices)} vertices`
    : `the hub and the ${number(members.length - 1)} of its ${number(nVertices - 1)} spokes with the ` +
      (AMOUNT ? `largest total ${AMOUNT}` : "most edges, and of equal ones the earliest");
  const drawn = [
    members.length < nVertices && chosen,
    links.length < nArrows && `the ${number(links.length)} strongest of ${number(nArrows)} arrows`,
  ].filter(Boolean);
  const said = [
    drawn.length && `The network has ${joined(drawn)}.`,
    edges.length < nEdges &&
      `The table has the first ${number(edges.length)} of its ${number(nEdges)} edges. The pictures count later ones too.`,
  ].filter(Boolean);
  return said.length > 0 && [said.join(" "), kind && exportAdvice(kind, id)];
}

const statusBadge = (status) => element("span", { class: `status ${status}` }, status);

// Every verdict on an episode, the oldest first.
function markList({ marks = [], reopened }) {
  const lines = (note) => note.split(/\r?\n/).map((line, i) => [i > 0 && element("br", {}), line]);
  const said = marks.map(([verdict, when, author, note]) =>
    element("p", {}, element("b", {}, `Marked ${verdict}`), ` on ${when} UTC`, author && ` by ${author}`, note ? [": ", lines(note)] : "."));
  return marks.length > 0 && element("div", { class: "hint marks" }, said, reopened && element("p", {}, element("b", {}, reopened)));
}

// What else its members sent and received while an episode lasted. A fan's hub comes first, and apart.
function duringTable({ id, hub }, flows) {
  const who = (isHub) => (isHub ? "the hub" : hub === null ? "its members" : "its spokes");
  const partner = ([vertex, nEdges, total]) =>
    element("span", { class: "jump" }, chip(vertex), total || counted(nEdges, "edge"));
  const rows = flows.map(([isHub, isSent, nEdges, total, nPartners, main]) => ({ isHub, isSent, nEdges, total, nPartners, main }));
  if (hub !== null && !rows.some((row) => row.isHub && row.isSent)) {
    rows.splice(rows[0]?.isHub ? 1 : 0, 0, { isHub: true, isSent: true, nEdges: 0, nPartners: 0, main: [] });
  }
  const columns = [
    { heading: "", cell: (row) => `${row.isSent ? "Out of" : "Into"} ${who(row.isHub)}` },
    countColumn("edges", (row) => row.nEdges),
    AMOUNT && { heading: AMOUNT, isNumber: true, cell: (row) => row.total },
    countColumn("partners", (row) => row.nPartners),
    membersColumn("the largest of them", (row) => row.main.map(partner)),
  ];
  return [
    titledTable("during", "While it lasted, apart from its own edges", columns, rows, "Its members had no other edge."),
    report.hasDatabase && report.time.hasCalendar &&
      element("p", { class: "note on-screen" }, "For the week before and after: ", commandBox(command("show", GRAPH, "--episode", id, "--around", "7d"))),
  ];
}

// `row` is the core or episode as it is listed.
function showGroup(kind, row, title, facts) {
  const [group, hub] = [report.groups[row.id], row.hub ?? null];
  [byId("group").hidden, byId("sheet").hidden] = [false, true];
  fill(byId("group-title"), title);
  fill(byId("group-facts"), facts);
  fill(byId("left-out"), leftOut(kind, row, group));
  const edges = edgesOf(group);
  memberTable.classOf = ([vertex]) => (vertex === hub ? "hub" : "");
  memberTable.show([...group.members].sort(([a], [b]) => (b === hub) - (a === hub) || isTarget(a) - isTarget(b)));
  fill(byId("group-during"), kind === "episode" && duringTable(row, group.during ?? []));
  edgeTable.classOf = null;
  edgeTable.show(edges);
  network.written = null;
  network.show(group, hub);
  paintNetwork();
  lockstep.show(group, row);
  playGroup(group, edges);
}

// `step(by)` opens what is so many lines further down the list.
function startGroups(step) {
  fillChoices(byId("vertex-colour"), [
    ["role", "their role here"], ...report.vertices.columns.map(({ name }, i) => [i, shortened(name, 30)]),
  ]);
  fillChoices(byId("link-colour"), [
    ["plain", "nothing"], ["time", "their first time"],
    ...report.measures.map((one, i) => [i, shortened(measureName(one), 30)]),
  ]);
  if (signedMeasures.includes(true)) byId("link-colour").value = signedMeasures.indexOf(true);
  else if (report.kind === "fans") byId("link-colour").value = "time";
  byId("vertex-colour").onchange = byId("link-colour").onchange = paintNetwork;
  [byId("previous").onclick, byId("next").onclick] = [() => step(-1), () => step(1)];
  onKeys({ k: () => step(-1), j: () => step(1) });
  fill(byId("group-link"), linkButton());
  tabs(byId("group-tabs"));
  fill(byId("members-legend"), memberTable.legend());
  addEventListener("resize", () => {
    if (byId("group").hidden) return;
    network.reset();
    lockstep.draw();
  });
}
