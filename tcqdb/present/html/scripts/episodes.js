// Starts a page of episodes.

const timeline = new Timeline(() => {
  writePeriod();
  refresh();
});

function refresh() {
  const [found, fitsFields] = [search.found && foundGroups(), filterOfFields()];
  const fits = (one) => (!found || found.has(one.id)) && fitsFields(one);
  const episodes = report.episodes.filter(fits);
  timeline.draw(episodes);
  showLists(episodes, fits);
  fill(byId("period-fault"), periodFault());
  byId("clear").disabled = !search.found && !isNarrowed();
}

function markOnTimeline(ids) {
  timeline.draw(timeline.episodes, new Set(ids));
}

byId("group").append(byId("verdicts"));
startGroups((by) => listInSight().step(by));
startSearch((id) => episodeById.has(id) || searched.has(id), refresh);
startFilters(refresh);
startLists();
refresh();
addEventListener("resize", () => timeline.draw());
startRoutes(
  { episode: showEpisode, crew: showCrew, vertex: (id) => showVertex(id, episodesOfVertex) },
  episodeAddress(report.episodes[0]),
);
document.body.dataset.ready = "true";
