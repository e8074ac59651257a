// Elements and words. Data reaches a page only as text, never as markup.
"use strict";

const byId = (id) => document.getElementById(id);
const report = JSON.parse(byId("data").textContent);

const number = (n) => n.toLocaleString("en-US");
const counted = (n, one, many = one + "s") => `${number(n)} ${n === 1 ? one : many}`;
const capital = (text) => text[0].toUpperCase() + text.slice(1);
const joined = (parts) => new Intl.ListFormat("en-GB").format(parts);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const sum = (values) => values.reduce((a, b) => a + b, 0);
const compact = (value) => value.toLocaleString("en-US", { notation: "compact", maximumSignificantDigits: 3 });
const sizeText = ({ nVertices, nSources }) =>
  nSources === null
    ? counted(nVertices, "vertex", "vertices")
    : `${counted(nSources, "source")} and ${counted(nVertices - nSources, "target")}`;

function amountText(value) {
  const size = Math.abs(value);
  if (size >= 1e15 || (size > 0 && size < 1e-4)) return value.toExponential(2);
  if (size < 1) return value.toLocaleString("en-US", { maximumSignificantDigits: 3 });
  const decimals = Number.isInteger(value) ? 0 : 2;
  return value.toLocaleString("en-US", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
}

function shortened(text, most) {
  const letters = [...text];
  return letters.length > most ? letters.slice(0, most - 1).join("") + "…" : text;
}

// The least and the largest of some numbers.
const extent = (values) =>
  values.reduce(([low, high], one) => [Math.min(low, one), Math.max(high, one)], [Infinity, -Infinity]);

function grouped(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return groups;
}

// Spells out line breaks, and the characters that hide or reorder text, as the terminal does.
const visible = (text) =>
  text.replace(/[\0-\x1f\x7f-\x9f\u200b\u202a-\u202e\u2066-\u2069\ufeff]/g, (one) =>
    ({ "\n": "\\n", "\r": "\\r", "\t": "\\t" })[one] ?? `\\u${one.charCodeAt(0).toString(16).padStart(4, "0")}`);

// Children may be text, elements, lists of them, or false for nothing.
function fill(parent, ...children) {
  const kept = children.flat(Infinity).filter((one) => one || one === 0);
  parent.replaceChildren(...kept.map((one) => (typeof one === "string" ? visible(one) : one)));
  return parent;
}

function setAttributes(target, attributes) {
  for (const [name, value] of Object.entries(attributes)) target.setAttribute(name, value);
  return target;
}

const element = (tag, attributes, ...children) =>
  fill(setAttributes(document.createElement(tag), attributes), children);
const shape = (tag, attributes, ...children) =>
  fill(setAttributes(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes), children);
const words = (x, y, text, anchor = "middle", more = {}) =>
  shape("text", { x, y, "text-anchor": anchor, ...more }, text);
const terms = (pairs) =>
  pairs.map(([name, value]) => element("div", {}, element("dt", {}, name), element("dd", {}, value)));
const fillChoices = (select, pairs) =>
  fill(select, pairs.map(([value, text]) => element("option", { value }, text)));

// The first line is a heading.
function showTip(event, lines) {
  const tip = fill(byId("tip"), lines.filter(Boolean).map((line) => element("div", {}, line)));
  tip.hidden = false;
  tip.style.left = `${Math.max(Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20), 0)}px`;
  const fitsBelow = event.clientY + tip.offsetHeight + 24 < innerHeight;
  tip.style.top = `${fitsBelow ? event.clientY + 16 : event.clientY - tip.offsetHeight - 10}px`;
}

function hideTip() {
  byId("tip").hidden = true;
}

// Buttons that each show the element which they control, and hide the others'.
function tabs(bar, onChoice = () => {}) {
  const choose = (chosen) => {
    for (const button of bar.children) {
      button.setAttribute("aria-pressed", button === chosen);
      byId(button.getAttribute("aria-controls")).hidden = button !== chosen;
    }
    onChoice(chosen.getAttribute("aria-controls"));
  };
  for (const button of bar.children) button.onclick = () => choose(button);
}

// Pictures are drawn in the screen's pixels. On paper they shrink to fit.
addEventListener("beforeprint", () => {
  for (const svg of document.querySelectorAll("svg[id]")) svg.setAttribute("viewBox", `0 0 ${svg.clientWidth} ${svg.clientHeight}`);
});
addEventListener("afterprint", () => document.querySelectorAll("svg[id]").forEach((svg) => svg.removeAttribute("viewBox")));

// What the reader typed, which outlives a visit to another page while the tab is open.
const memory = { fields: {}, verdicts: {} };
const keptFields = [];
const valueName = (field) => (field.type === "checkbox" ? "checked" : "value");

// The browser would fill fields again by itself, without a word to the scripts.
for (const field of document.querySelectorAll("input, select")) field.autocomplete = "off";
try {
  const [store, name] = [sessionStorage, `${location.pathname}${location.search} ${report.made}`];
  Object.assign(memory, JSON.parse(store.getItem(name)));
  addEventListener("pagehide", () => {
    for (const field of keptFields) memory.fields[field.id] = field[valueName(field)];
    store.setItem(name, JSON.stringify(memory));
  });
} catch {
  // A notebook's frame has no such store.
}

function keptField(field) {
  keptFields.push(setAttributes(field, { autocomplete: "off" }));
  field[valueName(field)] = memory.fields[field.id] ?? field[valueName(field)];
  return field;
}
