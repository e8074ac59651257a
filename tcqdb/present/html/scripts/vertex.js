// The page of one vertex: who it is, its groups, its companions, and its main partners.

const showCommand = (id) => command("show", GRAPH, "--vertex", id);

// `groupsOf(vertex)` gives the parts of the page that depend on the kind of result.
function showVertex(id, groupsOf) {
  const vertex = vertexById.get(id);
  const more = element("p", { class: "note" }, "All that the graph knows of it: ", commandBox(showCommand(id)));
  if (vertex === undefined) return showSheet(id, element("p", {}, "This page holds no such vertex."), more);
  const dealings = report.vertices.dealings[vertex];
  showSheet(
    fullName(vertex),
    attributeFacts(vertex),
    dealings && [element("h3", {}, "In the whole graph"), dealingFacts(dealings)],
    element("div", { class: "parts" }, groupsOf(vertex), partnerTable(vertex)),
    more,
  );
}

const attributeFacts = (vertex) =>
  attributesOf(vertex).length > 0 && element("dl", { class: "facts attributes" }, terms(attributesOf(vertex)));

// A partner is a row: its number, the edges sent to and received from it, and their sums.
function dealingFacts([[nSent, nReceived, sumSent, sumReceived], nPartners, first, last, largest]) {
  const flow = (n, total) => counted(n, "edge") + (total ? `, ${AMOUNT} ${total}` : "");
  const [partner, nTo, nFrom, sumTo, sumFrom] = largest ?? [];
  const ways = [nTo && `was sent ${sumTo || counted(nTo, "edge")}`, nFrom && `sent it ${sumFrom || counted(nFrom, "edge")}`];
  return element("dl", { class: "facts dealings" }, terms([
    ["Sent", flow(nSent, sumSent)], ["Received", flow(nReceived, sumReceived)],
    ["Partners", number(nPartners)], ["First edge", first], ["Last edge", last],
    ...(largest ? [["Largest partner", [chip(partner), joined(ways.filter(Boolean))]]] : []),
  ]));
}

function partnersOf(vertex) {
  if (report.vertices.dealings[vertex]) return report.vertices.dealings[vertex].at(-1);
  return Object.entries(report.vertices.dealings).flatMap(([member, dealings]) =>
    dealings.at(-1)
      .filter(([partner]) => partner === vertex)
      .map(([, nTo, nFrom, sumTo, sumFrom]) => [Number(member), nFrom, nTo, sumFrom, sumTo]));
}

function partnerColumns() {
  const total = (heading, i) => AMOUNT && amountColumn(`${AMOUNT} ${heading}`, (row) => row[i]);
  return [
    vertexColumn("partner", ([partner]) => partner),
    countColumn("edges sent", (row) => row[1]), countColumn("received", (row) => row[2]),
    total("sent", 3), total("received", 4),
  ];
}

function partnerTable(vertex) {
  let [title, whenEmpty] = ["Members whose main partner it is", "This page does not hold its partners."];
  if (report.vertices.dealings[vertex]) [title, whenEmpty] = ["Main partners", "It has no other edge."];
  if (report.kind !== "cores") title += `, apart from the edges of ${report.thing}s`;
  return titledTable("partners", title, partnerColumns(), partnersOf(vertex), whenEmpty, ([one]) => vertexAddress(one));
}
