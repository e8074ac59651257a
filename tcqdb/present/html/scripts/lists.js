// The lists of episodes, of leads and of crews.

const episodeById = new Map(report.episodes.map((one) => [one.id, one]));
const crews = grouped([...report.episodes].sort((a, b) => a.moments[0] - b.moments[0]), (one) => one.crew);
const leadOf = new Map(report.leads.map(([vertex, rank, score, nEpisodes]) => [vertex, { rank, score, nEpisodes }]));
const THINGS = `${report.thing}s`;

const titleOf = (episode) => `${capital(report.thing)} ${episode.id}`;
const episodeAddress = (episode) => address("episode", episode.id);
const membersOf = (episode) => searched.get(episode.id)?.members ?? report.groups[episode.id].members.map(([one]) => one);
const notesOf = (episode) => episode.marks.map((mark) => mark.at(-1)).filter(Boolean).join("\n");
const episodeLink = ({ id }) => element("a", { href: address("episode", id), class: "jump" }, id);

// Those of store/episode_columns.py, as Python wrote their cells.
const declaredColumns = () =>
  report.columns.map(({ name, heading, meaning, isNumber, style }, i) => ({
    name, heading, meaning, isNumber, style: style === "time" ? style : "",
    isFalling: isNumber && style !== "id" && name !== "rank",
    key: (one) => (style === "word" || style === "vertex" ? one.cells[i] : one.keys[i]),
    cell: (one) => {
      if (name === "status") return [statusBadge(one.status), notesOf(one) && element("span", { title: notesOf(one) }, " ✎")];
      return style === "vertex" && vertexById.has(one.cells[i]) ? chip(vertexById.get(one.cells[i])) : one.cells[i];
    },
  }));

// So many chips fit a line. With names or long ids they are wider.
const firstMembers = report.episodes.slice(0, 20).map((one) => membersOf(one)[0]);
const N_CHIPS = firstMembers.some(nameOf) ? 2 : firstMembers.some((one) => idOf(one).length > 8) ? 3 : 6;

const episodeTable = new Table(byId("episodes"), [
  ...declaredColumns(),
  report.metMeaning && {
    heading: "met", meaning: report.metMeaning, isFalling: true,
    key: (one) => one.nMeetings + (one.alike.length ? 0.5 : 0) - Number(one.crew) / 1e9, cell: (one) => one.met,
  },
  membersColumn(report.kind === "fans" ? "spokes" : "members", (one) =>
    chips(membersOf(one).filter((vertex) => vertex !== one.hub), one.nVertices - (one.hub === null ? 0 : 1), N_CHIPS)),
], episodeAddress);

// Without leads, the list has the hubs of fans, or else all members.
const VERTICES = leadOf.size ? "Leads" : report.kind === "fans" ? "Hubs" : "Members";
const listedVertices = leadOf.size
  ? [...leadOf.keys()]
  : [...new Set(report.episodes.flatMap((one) => one.hub ?? membersOf(one)))];

const leadTable = new Table(byId("leads"), [
  leadOf.size > 0 && { ...countColumn("rank", (vertex) => leadOf.get(vertex).rank), isFalling: false },
  vertexColumn("vertex", (vertex) => vertex),
  leadOf.size > 0 && {
    heading: "score", isNumber: true, isFalling: true,
    meaning: "its share of the evidence of its episodes; less for a vertex that has many other partners",
    key: (vertex) => leadOf.get(vertex).score, cell: (vertex) => leadOf.get(vertex).score.toFixed(2),
  },
  leadOf.size > 0
    ? countColumn(THINGS, (vertex) => leadOf.get(vertex).nEpisodes, `how many ${THINGS} of the scan hold it, of any status`)
    : countColumn(THINGS, (vertex) => membershipsOf(vertex).length, `how many ${THINGS}${report.ofStatus} hold it`),
  {
    heading: "partners", isNumber: true, isFalling: true, meaning: "how many vertices it dealt with in the whole graph",
    key: (vertex) => report.vertices.dealings[vertex]?.[1] ?? null,
    cell: (vertex) => report.vertices.dealings[vertex]?.[1].toLocaleString("en-US"),
  },
  { heading: `its first ${THINGS} by rank`, cell: (vertex) => membershipsOf(vertex).slice(0, 6).map(({ group }) => episodeLink(group)) },
  ...attributeColumns((vertex) => vertex),
], vertexAddress);

// Pairs of a vertex and those of these episodes that hold it, the most frequent first.
function attendance(episodes) {
  const seats = episodes.flatMap((episode) => (episode.members ?? membersOf(episode)).map((vertex) => ({ vertex, episode })));
  return [...grouped(seats, (seat) => seat.vertex)]
    .map(([vertex, some]) => [vertex, some.map((seat) => seat.episode)])
    .sort((a, b) => b[1].length - a[1].length);
}

const crewRows = [...crews]
  .map(([id, meetings]) => ({
    id, meetings, members: attendance(meetings).map(([vertex]) => vertex), best: extent(meetings.map((one) => one.rank))[0],
  }))
  .sort((a, b) => b.meetings.length - a.meetings.length || a.best - b.best);

const crewTable = new Table(byId("crews"), [
  { heading: "crew", isNumber: true, meaning: "much the same members, meeting again", key: (crew) => Number(crew.id), cell: (crew) => crew.id },
  countColumn(THINGS, (crew) => crew.meetings.length, "how many of its meetings are listed"),
  { ...countColumn("best rank", (crew) => crew.best, "the first rank among those"), isFalling: false },
  { heading: "first start", key: (crew) => crew.meetings[0].moments[0], cell: (crew) => crew.meetings[0].start },
  { heading: "last start", key: (crew) => crew.meetings.at(-1).moments[0], cell: (crew) => crew.meetings.at(-1).start },
  countColumn("vertices", (crew) => crew.members.length, "how many took part at least once"),
  membersColumn("members", (crew) => chips(crew.members, crew.members.length, N_CHIPS + 1)),
], (crew) => address("crew", crew.id));

const LISTS = { episodes: episodeTable, leads: leadTable, crews: crewTable };
const listInSight = () =>
  currentAddress.startsWith("#episode=") ? episodeTable : Object.values(LISTS).find((table) => !table.box.hidden);

// `fits` is a test of an episode, by every filter.
function showLists(episodes, fits) {
  const isChosen = (vertex) =>
    (!search.found || search.group !== null || search.found.has(vertex)) &&
    ((!isNarrowed() && search.group === null) || membershipsOf(vertex).some(({ group }) => fits(group)));
  const lists = [
    [capital(THINGS), episodeTable.show(episodes)],
    [VERTICES, leadTable.show(listedVertices.filter(isChosen))],
    ["Crews", crewTable.show(crewRows.filter((crew) => crew.meetings.some(fits)))],
  ];
  lists.forEach(([name, { rows }], i) => fill(byId("list-tabs").children[i], `${name} `, element("small", {}, number(rows.length))));
  const isFiltered = Boolean(search.found) || isNarrowed();
  const unlisted = isFiltered ? [...searched.values()].filter((one) => !episodeById.has(one.id) && fits(one)) : [];
  fill(byId("found"),
    isFiltered && `${number(episodes.length)} of the listed ${THINGS} ${episodes.length === 1 ? "fits" : "fit"}. `,
    unlisted.length > 0 && [`Also ${number(unlisted.length)} beyond the list: `, unlisted.slice(0, 12).map(episodeLink), unlisted.length > 12 && "…"]);
}

function startLists() {
  const showLegend = (id) => fill(byId("list-legend"), LISTS[id].legend());
  tabs(byId("list-tabs"), showLegend);
  showLegend("episodes");
  // As in the terminal, a dismissed episode gives no lead, unless the page has no other.
  const isOpen = ({ id }) => episodeById.get(id)?.status !== "dismissed";
  const hasOpen = report.episodes.some(isOpen);
  const first = [...leadOf.keys()]
    .filter((vertex) => !hasOpen || membershipsOf(vertex).some(({ group }) => isOpen(group)))
    .slice(0, N_CHIPS + 3);
  fill(byId("first-leads"), first.length > 0 && [
    element("b", {}, "First leads "), first.map(chip), report.hasOwnOrder ? " They are in the first episodes of your order." : " They are in strong episodes, and do little else.",
  ]);
}
