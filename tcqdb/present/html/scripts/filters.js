// Which episodes the timeline and the lists show: by member, status, size and time.

const hiddenStatuses = new Set();
const BOUNDS = ["from", "to"];

// The timeline's own stretch of time is the filter of time.
function chosenEpisodes() {
  const found = search.found && foundGroups();
  const [least, most] = [byId("least").valueAsNumber, byId("most").valueAsNumber];
  const { low, high } = timeline.axis;
  return report.episodes.filter((one) =>
    (!found || found.has(one.id)) && !hiddenStatuses.has(one.status) &&
    !(one.nVertices < least || one.nVertices > most) && one.moments[1] >= low && one.moments[0] <= high);
}

const isNarrowed = () =>
  hiddenStatuses.size > 0 || byId("least").value !== "" || byId("most").value !== "" || !timeline.axis.isWhole();

function typedMoment(field) {
  if (!field.value) return null;
  return report.time.hasCalendar ? momentOf(field.valueAsNumber) : field.valueAsNumber - Number(report.time.origin);
}

// The fields follow the timeline, unless the reader is typing in them.
function showBounds() {
  if (BOUNDS.includes(document.activeElement.id)) return;
  const { low, high } = timeline.axis;
  [low, high].forEach((moment, i) => {
    const text = report.time.hasCalendar ? momentText(moment).slice(0, "2024-03-01".length) : momentText(moment);
    byId(BOUNDS[i]).value = timeline.axis.isWhole() ? "" : text;
  });
}

function readBounds() {
  const [from, to] = BOUNDS.map((id) => typedMoment(byId(id)));
  const [first, last] = timeline.axis.whole;
  const low = from ?? Math.min(first, to ?? first);
  const high = to === null ? Math.max(last, low + 1) : to + (report.time.hasCalendar ? DAY - 1e-3 : 0); // all of that day
  timeline.axis.show(low, high === low ? high + Math.max(Math.abs(high) * 1e-11, 1e-9) : high);
}

function startFilters(onChange) {
  const counts = grouped(report.episodes, (one) => one.status);
  const boxes = report.statuses.filter((status) => counts.has(status)).map((status) => {
    const box = element("input", { type: "checkbox", checked: "", value: status });
    box.onchange = () => {
      hiddenStatuses[box.checked ? "delete" : "add"](status);
      onChange();
    };
    return element("label", {}, box, statusBadge(status), number(counts.get(status).length));
  });
  fill(byId("statuses"), boxes);
  byId("least").oninput = byId("most").oninput = onChange;
  for (const id of BOUNDS) {
    byId(id).type = report.time.hasCalendar ? "date" : "number";
    byId(id).oninput = readBounds;
  }
  byId("clear").onclick = () => {
    for (const id of ["search", "least", "most", ...BOUNDS]) byId(id).value = "";
    for (const label of boxes) label.firstChild.checked = true;
    hiddenStatuses.clear();
    runSearch();
    timeline.axis.show(...timeline.axis.whole);
  };
}
