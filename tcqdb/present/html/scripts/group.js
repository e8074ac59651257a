// What a core and an episode both show: the network and its colours, members, edges, and times.

const [network, lockstep] = [new Network(), new Lockstep()];

const edgesOf = (group) =>
  group.edges.map((place) => {
    const [moment, time, src, dst, ...cells] = report.edges.rows[place];
    return { moment, time, src, dst, cells };
  });

const memberTable = new Table(byId("members"), [
  vertexColumn("member", ([vertex]) => vertex),
  ...report.memberColumns.map(({ heading, meaning, isNumber }, i) => ({
    heading, meaning, isNumber, isFalling: isNumber,
    key: (member) => member[1 + i], cell: (member) => member[1 + i]?.toLocaleString("en-US"),
  })),
  ...attributeColumns(([vertex]) => vertex),
], ([vertex]) => address("vertex", idOf(vertex)));

const edgeTable = new Table(byId("edges"), [
  { heading: "time", key: (edge) => edge.moment, cell: (edge) => edge.time },
  vertexColumn("from", (edge) => edge.src),
  vertexColumn("to", (edge) => edge.dst),
  ...report.edges.columns.map(({ name, isNumber }, i) =>
    userColumn(name, isNumber, (edge) => edge.cells[i], "from your table of edges")),
]);

// A column has a sign if it is below zero somewhere on the page, so that its colours stay the same.
const signedMeasures = report.measures.map(({ kind }, i) =>
  kind !== "word" && Object.values(report.groups).some(({ links }) => links.some((link) => link[4 + i] < 0)));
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
  const valueOf = (link) => (choice === "time" ? link.first : link.measures[choice]);
  const values = network.links.map(valueOf);
  let scale;
  if (choice === "time") scale = numberScale(values, false, momentText);
  else if (report.measures[choice].kind === "word") scale = wordScale(values);
  else scale = numberScale(values, signedMeasures[choice]);
  return { of: (link) => scale.of(valueOf(link)), keys: scale.keys };
}

// Arrows carry the numbers that colour them, or else the amount.
function paintNetwork() {
  const choice = byId("link-colour").value;
  const [nodes, links] = [nodeColours(byId("vertex-colour").value), linkColours(choice)];
  const isChosenNumber = report.measures[choice] && report.measures[choice].kind !== "word";
  const amount = report.measures[0]?.kind === "total" ? 0 : null;
  network.paint(nodes.of, links.of, isChosenNumber ? Number(choice) : amount);
  fill(byId("vertex-legend"), nodes.keys);
  fill(byId("link-legend"), links.keys);
}

function playGroup(group, edges) {
  const isWhole = !group.activity; // or else only the first edge of each link is known
  const events = isWhole
    ? edges
    : network.links.map((link) => ({ moment: link.first, time: momentText(link.first), src: link.src.vertex, dst: link.dst.vertex }));
  const byMoment = grouped(events, (event) => event.moment);
  let nPast = 0;
  const steps = [...byMoment].map(([moment, some]) => {
    nPast += some.length;
    return { moment, text: `${some[0].time}: ${number(nPast)} of ${counted(events.length, isWhole ? "edge" : "arrow")}` };
  });
  startPlayer(steps, (moment) => {
    const [now, happening] = [moment ?? Infinity, byMoment.get(moment) ?? []];
    const pairs = new Set(happening.map(({ src, dst }) => `${src} ${dst}`));
    network.showUpTo(now, (link) => pairs.has(`${link.src.vertex} ${link.dst.vertex}`));
    lockstep.showUpTo(now);
    edgeTable.classOf = (edge) => (edge.moment > now ? "later" : edge.moment === now ? "new" : "");
    edgeTable.reveal(happening[0]);
    [...edgeTable.body.rows].forEach((line, i) => (line.className = edgeTable.classOf(edgeTable.rows[i])));
  });
}

function exportAdvice(kind, id) {
  if (report.db === null) return " On a database, tcqdb export gives all of it.";
  return [" For all of it: ", commandBox(`tcqdb export ${report.db} --${kind} ${id} --rows edges -o ${kind}.csv`)];
}

function leftOut(kind, { id, nVertices, nEdges }, { members, links, nArrows, edges }) {
  const drawn = [
    members.length < nVertices && `the ${number(members.length)} best linked of its ${number(nVertices)} vertices`,
    links.length < nArrows && `the ${number(links.length)} strongest of ${number(nArrows)} arrows`,
  ].filter(Boolean);
  const said = [
    drawn.length && `The network has ${joined(drawn)}.`,
    edges.length < nEdges &&
      `The table has the first ${number(edges.length)} of its ${number(nEdges)} edges. The pictures count later ones too.`,
  ].filter(Boolean);
  return said.length > 0 && [said.join(" "), exportAdvice(kind, id)];
}

// `row` is the core or episode as it is listed.
function showGroup(kind, row, title, facts) {
  const [group, hub] = [report.groups[row.id], row.hub ?? null];
  [byId("group").hidden, byId("sheet").hidden] = [false, true];
  fill(byId("group-title"), title);
  fill(byId("group-facts"), facts);
  fill(byId("left-out"), leftOut(kind, row, group));
  const edges = edgesOf(group);
  memberTable.show([...group.members].sort(([a], [b]) => isTarget(a) - isTarget(b)));
  edgeTable.classOf = null;
  edgeTable.show(edges);
  network.written = null;
  network.show(group, hub);
  paintNetwork();
  lockstep.show(group, row);
  playGroup(group, edges);
}

// `step(by)` opens the group that is so many lines further down the list.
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
  onKeys({ k: () => step(-1), j: () => step(1), "/": () => byId("search").focus() });
  fill(byId("group-link"), linkButton());
  tabs(byId("group-tabs"));
  fill(byId("members-legend"), memberTable.legend());
  addEventListener("resize", () => {
    if (byId("group").hidden) return;
    network.reset();
    lockstep.draw();
  });
}
