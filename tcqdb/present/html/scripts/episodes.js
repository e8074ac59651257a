// Starts a page of episodes.

const timeline = new Timeline(refresh);

function refresh() {
  const episodes = chosenEpisodes();
  timeline.draw(episodes);
  showLists(episodes);
  showBounds();
  byId("clear").disabled = !search.found && !isNarrowed();
}

function markOnTimeline(ids) {
  timeline.draw(timeline.episodes, new Set(ids));
}

function stepAlongList(by) {
  const { rows } = episodeTable;
  const next = rows[rows.findIndex((one) => episodeAddress(one) === currentAddress) + by];
  if (next) go(episodeAddress(next));
}

byId("group").append(byId("verdicts"));
startGroups(stepAlongList);
startSearch(refresh);
startFilters(refresh);
startLists();
refresh();
addEventListener("resize", () => timeline.draw());
startRoutes(
  { episode: showEpisode, crew: showCrew, vertex: (id) => showVertex(id, episodesOfVertex) },
  episodeAddress(report.episodes[0]),
);
document.body.dataset.ready = "true";
