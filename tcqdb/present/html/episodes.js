// The table and the clicks of a page of episodes.

const state = { open: null };
const has = (field) => report.episodes.some((one) => one[field]);
const COLUMNS = [
  count("Rank", "rank"),
  { name: "Episode", isNumber: true, key: (one) => Number(one.id), cell: (one) => one.id },
  { name: "Start", key: (one) => one.at[0], cell: (one) => one.start },
  { name: "Span", isNumber: true, key: (one) => one.at[1] - one.at[0], cell: (one) => one.span },
  ...[...sizeColumns(), count("Edges", "nEdges")].map((column) => ({ ...column, firstSign: -1 })),
  has("maxK") && {
    name: "max_k", isNumber: true, firstSign: -1, key: (one) => one.maxK, cell: (one) => one.maxK ?? "",
    meaning: "The most partners that everyone in some part had at once",
  },
  {
    name: "Inside", isNumber: true, firstSign: -1, key: (one) => one.inside,
    cell: (one) => `${Math.max(Math.round(100 * one.inside), 1)}%`,
    meaning: "The share of its members' edges in that time that are in the episode",
  },
  report.sum && {
    name: `Sum of ${report.sum}`, isNumber: true, firstSign: -1,
    key: (one) => Number((one.total || "").replaceAll(",", "")), cell: (one) => one.total || "",
  },
  { name: "Crew met", firstSign: -1, key: (one) => one.nMeetings - one.crew / 1e9, cell: (one) => one.met },
  { name: "Members", cell: (one) => memberChips(one.names, one.nVertices) },
].filter(Boolean);
const inOrder = sortable(byId("episodes"), COLUMNS, listEpisodes);

const foundEpisodes = () =>
  report.episodes.filter((one) => one.names.some((name) => name.toLowerCase().includes(sought())));

function listEpisodes() {
  const found = foundEpisodes();
  fillTable(byId("episodes"), COLUMNS, inOrder(found), goTo);
  drawTimeline(found, goTo);
  const isPartial = report.episodes.some((one) => one.names.length < one.nVertices);
  byId("found").textContent = sought()
    ? `Found in ${number(found.length)} of ${counted(report.episodes.length, "listed episode")}.` +
      (isPartial ? " In very large episodes only the best linked members are searched." : "")
    : "";
  markOpen(state.open);
}

function leftOut(one, nDrawn) {
  if (one.edges.length === one.nEdges && nDrawn === one.nVertices) return [];
  const said =
    `This page holds the first ${number(one.edges.length)} of its ${number(one.nEdges)} edges, ` +
    `and draws ${number(nDrawn)} of its ${number(one.nVertices)} vertices.`;
  if (report.db === null) return [`${said} On a database, tcqdb export gives all of it.`];
  const command = `tcqdb export ${report.db} --episode ${one.id} --rows edges -o episode.csv`;
  return [`${said} For all of it: `, element("code", command)];
}

function openEpisode(id) {
  const one = report.episodes.find((other) => other.id === id);
  state.open = id;
  markOpen(id);
  byId("episode-title").textContent = `Episode ${id}`;
  const amounts = report.amount === null ? "" : ` An arrow carries its total ${report.edges.columns[report.amount]}.`;
  byId("episode-facts").textContent =
    `${sizeText(one)} and ${counted(one.nEdges, "edge")}, from ${one.from} to ${one.end} (${one.span}). ` +
    one.rule + amounts;
  fillEdges(one.edges);
  byId("left-out").replaceChildren(...leftOut(one, drawNetwork(one)));
}

function goTo(id) {
  openEpisode(id);
  byId("episode").scrollIntoView({ block: "nearest" });
}

if (report.episodes.length) {
  byId("search").oninput = listEpisodes;
  addEventListener("resize", listEpisodes);
  listEpisodes();
  openEpisode(report.episodes[0].id);
} else {
  for (const part of document.querySelectorAll(".of-episodes")) part.hidden = true;
}
if (report.scan) startChance();
document.body.dataset.ready = "true";
