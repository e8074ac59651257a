// Tables that sort on a click, and add their rows as the reader scrolls.
// A column has a `heading` and a `cell(row)`, and perhaps a `key(row)` to sort by and a `meaning`.

const [ROWS_AT_ONCE, ROWS_IN_PRINT] = [60, 300];

const countColumn = (heading, key, meaning) => ({
  heading, meaning, key, isNumber: true, isFalling: true, cell: (row) => number(key(row)),
});
// Python has written the amounts, which may be too exact for a number here.
const amountColumn = (heading, textOf) => ({
  heading, isNumber: true, isFalling: true, cell: textOf,
  key: (row) => (textOf(row) ? Number(textOf(row).replaceAll(",", "")) : null),
});
const vertexColumn = (heading, vertexOf, chipOf = wideChip) => ({
  heading, key: (row) => nameOf(vertexOf(row)) ?? idOf(vertexOf(row)), cell: (row) => chipOf(vertexOf(row)),
});
// It takes the room that the other columns leave. `chipsOf(row)` gives the result of `chips`.
const membersColumn = (heading, chipsOf) => ({
  heading, style: "members", cell: (row) => element("div", {}, chipsOf(row)),
});
const attributeColumns = (vertexOf) =>
  report.vertices.columns.map(({ name, isNumber }, i) => {
    const value = (row) => report.vertices.attributes[vertexOf(row)]?.[i] ?? null;
    return userColumn(name, isNumber, value, "from your table of vertices");
  });
const userColumn = (heading, isNumber, value, meaning) => ({
  heading, isNumber, meaning, isUsers: true, cell: value,
  key: (row) => (isNumber && value(row) !== null ? Number(value(row)) : value(row)),
});

const collator = new Intl.Collator("en", { numeric: true });

// What is missing goes last, in either direction.
function compare(a, b, sign) {
  if (a === null || b === null) return (a === null) - (b === null);
  return sign * (typeof a === "number" ? a - b : collator.compare(a, b));
}

// A printout has more rows of a list than the screen has drawn so far, and all of those in a long card.
const tableIn = new WeakMap();
addEventListener("beforeprint", () => {
  for (const box of document.querySelectorAll(".scroll.short")) tableIn.get(box).extend(box.closest(".long") ? Infinity : ROWS_IN_PRINT);
});

class Table {
  // `addressOf(row)` is where a click on a row leads, if anywhere.
  constructor(box, columns, addressOf = null) {
    Object.assign(this, { box, addressOf, columns: columns.filter(Boolean), given: [], rows: [] });
    this.body = element("tbody", {});
    this.headings = this.columns.map((column) => this.heading(column));
    const head = element("thead", {}, element("tr", {}, this.headings));
    this.caption = element("caption", {});
    fill(box, element("table", { class: addressOf ? "pick" : "" }, this.caption, head, this.body));
    tableIn.set(box, this);
    box.onscroll = () => {
      if (box.scrollTop + 2 * box.clientHeight > box.scrollHeight) this.extend(this.body.rows.length + ROWS_AT_ONCE);
    };
  }

  heading(column) {
    const text = column.isUsers ? element("i", {}, shortened(column.heading, 30)) : column.heading;
    const attributes = { class: column.isNumber ? "number" : "", title: column.meaning ?? "", scope: "col" };
    const made = element("th", attributes, column.key ? element("button", {}, text) : text);
    if (column.key) made.onclick = () => this.sortBy(column, made);
    return made;
  }

  sortBy(column, heading) {
    const firstSign = column.isFalling ? -1 : 1;
    [this.sorted, this.sign] = [column, this.sorted === column ? -this.sign : firstSign];
    for (const other of this.headings) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", this.sign < 0 ? "descending" : "ascending");
    this.show(this.given);
  }

  show(rows) {
    const key = this.sorted?.key;
    this.given = rows;
    this.rows = key ? [...rows].sort((a, b) => compare(key(a), key(b), this.sign)) : rows;
    fill(this.body);
    this.box.scrollTop = 0;
    this.extend(ROWS_AT_ONCE);
    return this;
  }

  extend(nRows) {
    const first = this.body.rows.length;
    this.body.append(...this.rows.slice(first, nRows).map((row, i) => this.line(row, first + i === 0)));
    const [nDrawn, nAll] = [this.body.rows.length, this.rows.length];
    fill(this.caption, nDrawn < nAll && `This printout has the first ${number(nDrawn)} of ${counted(nAll, "row")}.`);
  }

  line(row, isFirst) {
    const cells = this.columns.map((one) => element("td", { class: one.isNumber ? "number" : one.style ?? "" }, one.cell(row)));
    const line = element("tr", { class: this.classOf?.(row) ?? "" }, cells);
    if (!this.addressOf) return line;
    // Tab stops once in a list. The arrow keys move along it, and Enter opens a row.
    const to = this.addressOf(row);
    setAttributes(line, { "data-address": to, "aria-current": to === currentAddress, tabindex: isFirst ? 0 : -1 });
    for (const link of line.querySelectorAll("a")) link.tabIndex = -1;
    line.onclick = (event) => event.target.closest("a") || go(to);
    line.onkeydown = (event) => {
      const next = { ArrowDown: line.nextSibling, ArrowUp: line.previousSibling }[event.key];
      if (event.key === "Enter" && event.target === line) go(to);
      if (!next) return;
      event.preventDefault();
      [line.tabIndex, next.tabIndex] = [-1, 0];
      next.focus();
    };
    return line;
  }

  step(by) {
    this.reveal(this.rows[stepAlong(this.rows.map(this.addressOf), by)]);
  }

  // Scrolls the table, and not the page, until it shows this row.
  reveal(row) {
    const place = this.rows.indexOf(row);
    if (place < 0) return;
    this.extend(place + ROWS_AT_ONCE);
    const { offsetTop, offsetHeight } = this.body.rows[place];
    const [least, most] = [offsetTop + offsetHeight - this.box.clientHeight, offsetTop - offsetHeight - 4];
    this.box.scrollTop = clamp(this.box.scrollTop, least, most);
  }

  // What the columns mean, as a list of terms.
  legend() {
    return terms(this.columns.filter((one) => one.meaning && !one.isUsers).map((one) => [one.heading, one.meaning]));
  }
}

// A table under a heading, or else a sentence.
function titledTable(id, title, columns, rows, whenEmpty, addressOf) {
  const box = element("div", { class: "scroll short", id });
  if (rows.length) new Table(box, columns, addressOf).show(rows);
  return element("div", {}, element("h3", {}, title), rows.length ? box : element("p", { class: "note", id }, whenEmpty));
}
