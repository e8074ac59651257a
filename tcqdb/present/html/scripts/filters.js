// Which episodes the timeline and the lists show. The fields alone decide, by member, status, size
// and time. A zoom of the timeline fills in the fields of time.

const BOUNDS = ["from", "to"];
const DATE = /^(\d{4}-\d\d-\d\d)(?:[ T](\d\d?):(\d\d)(?::(\d\d)(\.\d+)?)?)?$/;

// The moment in a field: NaN if it is none. As the end, a date or a minute counts in full.
function typedMoment(id) {
  const [text, isEnd, { hasCalendar, origin }] = [byId(id).value.trim(), id === "to", report.time];
  if (!text) return isEnd ? Infinity : -Infinity;
  if (!hasCalendar) {
    const areWhole = [text, origin].every((one) => /^-?\d+$/.test(one));
    return areWhole ? Number(BigInt(text) - BigInt(origin)) : Number(text) - Number(origin);
  }
  const [, date, hours, minutes, seconds, fraction] = DATE.exec(text) ?? [];
  const start = momentOf(Date.parse(`${date}T${hours?.padStart(2, "0") ?? "00"}:${minutes ?? "00"}:${seconds ?? "00"}Z`));
  if (Number.isNaN(start) || !momentText(start).startsWith(date)) return NaN; // 30 February would be taken for March
  if (fraction) return start + Number(fraction);
  const next = start + (seconds ? 1 : minutes ? MINUTE : DAY);
  return isEnd ? next - Math.max(Math.abs(next), 1) * 2 * Number.EPSILON : start;
}

// A sentence, if the two fields give no period.
function periodFault() {
  const [from, to] = BOUNDS.map(typedMoment);
  const wanted = report.time.hasCalendar ? "a time such as 2024-03-01 or 2024-03-01 14:30" : "a number";
  if (Number.isNaN(from) || Number.isNaN(to)) return `${Number.isNaN(from) ? "From" : "To"} must be ${wanted}. Until then it is ignored.`;
  return from > to ? "From is later than To, so nothing fits." : "";
}

const statusBoxes = () => [...byId("statuses").querySelectorAll("input")];

// Gives a test of an episode, listed or not, by all fields but the search.
function filterOfFields() {
  const [from, to] = BOUNDS.map(typedMoment);
  const [least, most] = [byId("least").valueAsNumber, byId("most").valueAsNumber];
  const hidden = statusBoxes().filter((box) => !box.checked).map((box) => box.value);
  return ({ status, nVertices, moments: [first, last] }) =>
    !(hidden.includes(status) || nVertices < least || nVertices > most || last < from || first > to || from > to);
}

const isNarrowed = () =>
  statusBoxes().some((box) => !box.checked) || ["least", "most", ...BOUNDS].some((id) => byId(id).value.trim());

// The timeline has been zoomed or moved.
function writePeriod() {
  const { low, high } = timeline.axis;
  const textOf = (moment) => {
    if (!report.time.hasCalendar) return momentText(moment, high - low);
    if (high - low < MINUTE) return fineText(moment, clamp(Math.ceil(2 - Math.log10(high - low)), 1, 9));
    return momentText(moment).slice(0, high - low < HOUR ? undefined : "2024-03-01 14:30".length);
  };
  [low, high].forEach((moment, i) => (byId(BOUNDS[i]).value = timeline.axis.isWhole() ? "" : textOf(moment)));
}

// The timeline takes the period that is typed.
function readPeriod() {
  const { axis } = timeline;
  const [from, to] = periodFault() ? axis.whole : BOUNDS.map(typedMoment);
  const length = axis.whole[1] - axis.whole[0];
  const low = Number.isFinite(from) ? from : Math.min(axis.whole[0], to - length / 50);
  const high = Number.isFinite(to) ? to : Math.max(axis.whole[1], from + length / 50);
  const margin = high > low ? 0 : length / 1000;
  [axis.low, axis.high] = [low - margin, high + margin];
}

function startFilters(onChange) {
  const counts = grouped(report.episodes, (one) => one.status);
  const isKnown = (status) => counts.has(status) || [...searched.values()].some((one) => one.status === status);
  fill(byId("statuses"), report.statuses.filter(isKnown).map((status) => {
    const box = element("input", { type: "checkbox", checked: "", value: status, id: `status-${status}` });
    box.onchange = onChange;
    return element("label", {}, keptField(box), statusBadge(status), number(counts.get(status)?.length ?? 0));
  }));
  for (const id of ["least", "most"]) keptField(byId(id)).oninput = onChange;
  BOUNDS.forEach((id, i) => {
    const [first, last] = extent(report.episodes.flatMap((one) => one.moments));
    byId(id).placeholder = momentText([first, last][i]).split(" ")[0];
    keptField(byId(id)).oninput = () => {
      readPeriod();
      onChange();
    };
  });
  byId("clear").onclick = () => {
    for (const id of ["search", "least", "most", ...BOUNDS]) byId(id).value = "";
    for (const box of statusBoxes()) box.checked = true;
    runSearch();
    readPeriod();
    onChange();
  };
  readPeriod();
}
