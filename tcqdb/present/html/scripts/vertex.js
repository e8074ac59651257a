// The page of one vertex: who it is, its groups, its companions, and its main partners.

const vertexById = new Map(report.vertices.ids.map((id, vertex) => [id, vertex]));
const showCommand = (id) => `tcqdb show ${report.graph} --vertex ${quoted(id)}`;

// `groupsOf(vertex)` gives the parts of the page that depend on the kind of result.
function showVertex(id, groupsOf) {
  const vertex = vertexById.get(id);
  const command = element("p", { class: "note" }, "All that the graph knows of it: ", commandBox(showCommand(id)));
  if (vertex === undefined) return showSheet(id, element("p", {}, "This page holds no such vertex."), command);
  const attributes = attributesOf(vertex);
  showSheet(
    fullName(vertex),
    attributes.length > 0 && element("dl", { class: "facts", id: "attributes" }, terms(attributes)),
    wholeGraphFacts(vertex),
    element("div", { class: "parts" }, groupsOf(vertex), partnerTable(vertex)),
    command,
  );
}

function wholeGraphFacts(vertex) {
  if (!report.vertices.dealings[vertex]) return null;
  const [[nSent, nReceived, sumSent, sumReceived], nPartners, first, last] = report.vertices.dealings[vertex];
  const flow = (n, sum) => counted(n, "edge") + (sum ? `, ${report.measures[0].name} ${sum}` : "");
  const facts = [
    ["Sent", flow(nSent, sumSent)], ["Received", flow(nReceived, sumReceived)],
    ["Partners", number(nPartners)], ["First edge", first], ["Last edge", last],
  ];
  return [element("h3", {}, "In the whole graph"), element("dl", { class: "facts", id: "dealings" }, terms(facts))];
}

// Rows of a partner, the edges sent to and received from it, and their sums.
function partnersOf(vertex) {
  if (report.vertices.dealings[vertex]) return report.vertices.dealings[vertex].at(-1);
  return Object.entries(report.vertices.dealings).flatMap(([member, dealings]) =>
    dealings.at(-1)
      .filter(([partner]) => partner === vertex)
      .map(([, nTo, nFrom, sumTo, sumFrom]) => [Number(member), nFrom, nTo, sumFrom, sumTo]));
}

function partnerTable(vertex) {
  const amount = report.measures[0]?.kind === "total" && report.measures[0].name;
  const sum = (heading, i) => amount && { heading: `${amount} ${heading}`, isNumber: true, cell: (row) => row[i] };
  const columns = [
    vertexColumn("partner", ([partner]) => partner),
    countColumn("edges sent", (row) => row[1]), countColumn("received", (row) => row[2]),
    sum("sent", 3), sum("received", 4),
  ];
  let [title, whenEmpty] = ["Members whose main partner it is", "This page does not hold its partners."];
  if (report.vertices.dealings[vertex]) {
    title = report.kind === "cores" ? "Main partners" : `Main outside partners, who share no ${report.thing} with it`;
    whenEmpty = "It dealt with no one else.";
  }
  return titledTable("partners", title, columns, partnersOf(vertex), whenEmpty, ([one]) => address("vertex", idOf(one)));
}
