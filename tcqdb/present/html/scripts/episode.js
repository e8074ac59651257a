// What opens below the lists: an episode with its verdict, a crew, or a vertex's episodes.

const MOST_COMPARED = 200; // a vertex's first episodes, in which its companions are counted
const crewLink = (episode, text) => element("a", { href: address("crew", episode.crew) }, text);

function showEpisode(id) {
  const one = episodeById.get(id);
  markOnTimeline([id]);
  if (!one) return showUnlisted(id);
  const title = [`${titleOf(one)} `, element("small", {}, `rank ${number(one.rank)} of ${number(report.size)} `), statusBadge(one.status)];
  const size = one.hub === null ? capital(sizeText(one)) : ["The hub ", chip(one.hub), `with ${counted(one.nVertices - 1, "spoke")}`];
  showGroup("episode", one, title, [
    element("p", {}, size, `, ${counted(one.nEdges, "edge")}, from ${one.start} to ${one.end} (${one.span}). `,
      one.nMeetings > 1 && ["It is the ", crewLink(one, `${one.met} meetings of its crew`), ". "],
      one.alike.length > 0 && [
        `Those who sent most of its edges also sent together in ${report.thing}${one.alike.length > 1 ? "s" : ""} `,
        one.alike.map((id, i) => [i > 0 && ", ", element("a", { href: address("episode", id) }, id)]), ".",
      ]),
    element("p", { class: "note" }, one.why),
    markList(one),
  ]);
  offerVerdict(one);
  episodeTable.reveal(one);
}

// The page cannot write to the database, so it writes the command that does. Each episode has its own draft.
function offerVerdict({ id, status }) {
  const [verdict, note] = [byId("verdict"), byId("verdict-note")];
  const write = () => {
    memory.verdicts[id] = [verdict.value, note.value];
    const noted = note.value.trim() ? ["--note", note.value.trim()] : [];
    fill(byId("mark"), verdict.value && [
      commandBox(command("mark", GRAPH, id, "--as", verdict.value, noted)),
      element("span", { class: "note" }, " Run this to store it. The page itself stores nothing."),
    ]);
  };
  const isJudged = status === "confirmed" || status === "dismissed";
  [verdict.value, note.value] = memory.verdicts[id] ?? [isJudged ? status : "", ""];
  verdict.onchange = note.oninput = write;
  [byId("verdict-form").hidden, byId("no-verdict").hidden] = [!report.hasDatabase, report.hasDatabase];
  write();
}

function showUnlisted(id) {
  const [group, title] = [searched.get(id), titleOf({ id })];
  if (!group) return showSheet(title, element("p", {}, `This page holds no such ${report.thing}.`));
  showSheet(title,
    element("p", {}, `It has rank ${number(group.rank)}, beyond the list, so this page holds only its members.`),
    element("p", { class: "chips" }, chips(group.members, group.members.length, 200)),
    element("p", { class: "note" }, exportAdvice("episode", id)));
}

function attendanceTable(id, title, rows, whenEmpty) {
  const columns = [
    vertexColumn("vertex", ([vertex]) => vertex),
    countColumn("times", ([, episodes]) => episodes.length),
    { heading: `in ${THINGS}`, cell: ([, episodes]) => [episodes.slice(0, 8).map(episodeLink), episodes.length > 8 && "…"] },
  ];
  return titledTable(id, title, columns, rows, whenEmpty, ([vertex]) => vertexAddress(vertex));
}

function showCrew(id) {
  const meetings = crews.get(id) ?? [];
  markOnTimeline(meetings.map((one) => one.id));
  if (!meetings.length) return showSheet(`Crew ${id}`, element("p", {}, "This page holds no such crew."));
  const title = `${number(meetings.length)} of its ${counted(meetings[0].nMeetings, "meeting")} ${meetings.length === 1 ? "is" : "are"} listed`;
  showSheet(`Crew ${id}`, element("div", { class: "parts" },
    titledTable("meetings", title, declaredColumns(), meetings, "", episodeAddress),
    attendanceTable("attendance", "Who took part", attendance(meetings), "")));
}

// The parts of a vertex's page that tell of its episodes.
function episodesOfVertex(vertex) {
  const own = membershipsOf(vertex);
  const roles = new Map(own.map(({ group, role }) => [group.id, role]));
  const listed = own.map(({ group }) => episodeById.get(group.id)).filter(Boolean).sort((a, b) => a.moments[0] - b.moments[0]);
  const unlisted = own.map(({ group }) => group).filter(({ id }) => !episodeById.has(id));
  const role = { heading: "its role", key: (one) => roles.get(one.id), cell: (one) => ROLES[roles.get(one.id)] };
  const lead = leadOf.has(vertex) ? `. It is lead ${number(leadOf.get(vertex).rank)}` : "";
  const episodes = titledTable("its-episodes", `In ${counted(own.length, report.thing)}${report.ofStatus}${lead}`,
    [...declaredColumns(), role], listed, own.length ? "" : "It is on this page as a partner of members.", episodeAddress);
  if (unlisted.length) {
    episodes.append(element("p", { class: "note" }, "Beyond the list: ", unlisted.slice(0, 50).map(episodeLink), unlisted.length > 50 && "…"));
  }
  markOnTimeline(roles.keys());
  const companions = attendance(own.slice(0, MOST_COMPARED).map(({ group }) => group))
    .filter(([other, shared]) => other !== vertex && shared.length > 1);
  const title = `Seen with it again and again${own.length > MOST_COMPARED ? `, in its first ${MOST_COMPARED}` : ""}`;
  return [episodes, own.length > 0 && attendanceTable("companions", title, companions, `No one was with it in more than one ${report.thing}.`)];
}
