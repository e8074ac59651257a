// What all pages share. Data reaches a page only as text, never as markup.
"use strict";

const byId = (id) => document.getElementById(id);
const report = JSON.parse(byId("data").textContent);
const ACCENT = "#1f6f8b";
const TARGET = "#c2571a";
const MEMBERS = 6;

const number = (n) => n.toLocaleString("en-US");
const counted = (n, one, many = one + "s") => `${number(n)} ${n === 1 ? one : many}`;
const isTarget = (name) => report.sourcePrefix !== null && !name.startsWith(report.sourcePrefix);
const sizeText = ({ nVertices, nSources }) =>
  nSources === null
    ? counted(nVertices, "vertex", "vertices")
    : `${counted(nSources, "source")} and ${counted(nVertices - nSources, "target")}`;

function element(tag, children, className = "") {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...[children].flat());
  return made;
}

const cell = (tag, content, isNumber) => element(tag, content, isNumber ? "number" : "");
const sought = () => byId("search").value.trim().toLowerCase();

// A column of a table has a `name` and a `cell`, and a `key` if it can be sorted.
const count = (name, field) => ({
  name, isNumber: true, key: (row) => row[field], cell: (row) => number(row[field]),
});
const sizeColumns = () =>
  report.sourcePrefix === null
    ? [count("Vertices", "nVertices")]
    : [
        count("Sources", "nSources"),
        {
          name: "Targets", isNumber: true,
          key: (row) => row.nVertices - row.nSources, cell: (row) => number(row.nVertices - row.nSources),
        },
      ];

// The first few names, and before them those that the search finds.
function memberChips(names, nVertices) {
  const found = names.filter((name) => name.toLowerCase().includes(sought()));
  const shown = [...new Set([...found, ...names])].slice(0, MEMBERS);
  const chips = shown
    .sort((a, b) => isTarget(a) - isTarget(b))
    .map((name) => element("span", name, isTarget(name) ? "member target" : "member"));
  const rest = nVertices - shown.length;
  return [...chips, shown.length && rest ? `and ${number(rest)} more` : ""];
}

// Gives a table its headings, which sort on a click. Returns what puts rows in the chosen order.
function sortable(table, columns, onSort) {
  let [chosen, sign] = [null, 1];
  const headings = columns.map((column) => {
    const made = cell("th", column.key ? element("button", column.name) : column.name, column.isNumber);
    made.title = column.meaning ?? "";
    if (column.key) {
      made.onclick = () => {
        [chosen, sign] = [column, chosen === column ? -sign : column.firstSign ?? 1];
        for (const other of headings) other.removeAttribute("aria-sort");
        made.setAttribute("aria-sort", sign < 0 ? "descending" : "ascending");
        onSort();
      };
    }
    return made;
  });
  table.tHead.append(element("tr", headings));
  return (rows) => (chosen ? [...rows].sort((a, b) => (chosen.key(a) - chosen.key(b)) * sign) : rows);
}

function fillTable(table, columns, rows, open) {
  const lines = rows.map((row) => {
    const line = element("tr", columns.map((one) => cell("td", one.cell(row), one.isNumber)));
    line.dataset.id = row.id;
    line.tabIndex = 0;
    line.onclick = () => open(row.id);
    line.onkeydown = (event) => event.key === "Enter" && open(row.id);
    return line;
  });
  table.tBodies[0].replaceChildren(...lines);
}

function markOpen(id) {
  for (const one of document.querySelectorAll("[aria-current]")) one.removeAttribute("aria-current");
  for (const one of document.querySelectorAll(`[data-id="${id}"]`)) one.setAttribute("aria-current", true);
}

// Lists edges by their places in the page's one table of them.
function fillEdges(places) {
  const { columns, rows, isNumber } = report.edges;
  const line = (tag, values) => element("tr", values.map((x, i) => cell(tag, x ?? "", isNumber[i])));
  byId("edges").tHead.replaceChildren(line("th", columns));
  byId("edges").tBodies[0].replaceChildren(...places.map((place) => line("td", rows[place])));
  byId("edges").parentElement.scrollTop = 0;
}
