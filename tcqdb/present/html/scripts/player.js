// Plays a group's edges in time, with a slider.

const PLAY_TIME = 8000; // milliseconds for all steps
let playing = null;

function pause() {
  clearInterval(playing);
  playing = null;
  byId("play").textContent = "Play";
}

// `steps` each have a `text`. At the end `show` gets null for a step, which stands for all.
function startPlayer(steps, show) {
  const slider = byId("moment");
  const isOver = () => Number(slider.value) > steps.length;
  const update = () => {
    byId("now").textContent = isOver() ? "All of its time" : steps[slider.value - 1].text;
    show(isOver() ? null : steps[slider.value - 1]);
  };
  pause();
  slider.max = steps.length + 1;
  slider.value = slider.max;
  slider.oninput = update;
  byId("now").textContent = "All of its time";
  byId("play").onclick = () => {
    if (playing) return pause();
    if (isOver()) slider.value = 1;
    byId("play").textContent = "Pause";
    update();
    const interval = clamp(PLAY_TIME / steps.length, 50, 500);
    playing = setInterval(() => {
      slider.value = Number(slider.value) + Math.ceil((steps.length * interval) / PLAY_TIME);
      update();
      if (isOver()) pause();
    }, interval);
  };
}

// Gives each link its `history`: at each `moment` it gains `n` edges. For each measure `parts` has
// the sum of their numbers, and how many numbers those are.
function addHistories(links, group, edges) {
  if (group.progress) {
    const byPlace = grouped(group.progress.links, ([place]) => place);
    links.forEach((link, place) => {
      link.history = (byPlace.get(place) ?? []).map(([, moment, n, parts]) => ({ moment, n, parts }));
    });
    return;
  }
  const byPair = grouped(edges, ({ src, dst }) => `${src} ${dst}`);
  const part = (cell) => (cell !== null && Number.isFinite(Number(cell)) ? [Number(cell), 1] : [0, 0]);
  for (const link of links) {
    link.history = byPair.get(`${link.src.vertex} ${link.dst.vertex}`).map(({ moment, cells }) => (
      { moment, n: 1, parts: report.measures.map(({ column }) => part(cells[column])) }));
    [link.first, link.last] = [link.history[0].moment, link.history.at(-1).moment];
  }
}

// A link's `nEdges` and `measures` up to a moment. Null if it has not begun, or has no history.
function soFar(link, now) {
  if (link.last <= now) return link;
  const past = link.history.filter(({ moment }) => moment <= now);
  const measures = report.measures.map(({ kind }, i) => {
    if (kind === "word") return link.measures[i];
    const [total, n] = [0, 1].map((side) => sum(past.map(({ parts }) => parts[i][side])));
    return n ? Number((kind === "mean" ? total / n : total).toPrecision(14)) : null;
  });
  return past.length ? { nEdges: sum(past.map(({ n }) => n)), measures } : null;
}

// Where the page lacks some of the edges, a step is a slice of time, which ends with an edge.
function playGroup(group, edges) {
  addHistories(network.links, group, edges);
  const byMoment = grouped(edges, (edge) => edge.moment);
  const gains = group.progress?.steps ?? [...byMoment].map(([moment, some]) => [moment, some.length, some[0].time]);
  const all = counted(sum(gains.map(([, n]) => n)), "edge");
  let nPast = 0;
  const steps = gains.map(([now, n, time], i) => {
    nPast += n;
    return { now, before: gains[i - 1]?.[0] ?? -Infinity, text: `${time ?? momentText(now)}: ${number(nPast)} of ${all}` };
  });
  startPlayer(steps, (step) => {
    const { now, before } = step ?? { now: Infinity, before: Infinity };
    const isNew = (moment) => before < moment && moment <= now;
    network.showUpTo(now, (link) => [link.first, link.last, ...link.history.map(({ moment }) => moment)].some(isNew));
    lockstep.showUpTo(now);
    edgeTable.classOf = ({ moment }) => (moment > now ? "later" : isNew(moment) ? "new" : "");
    edgeTable.reveal(edges.find(({ moment }) => isNew(moment)));
    [...edgeTable.body.rows].forEach((line, i) => (line.className = edgeTable.classOf(edgeTable.rows[i])));
  });
}
