// Colours for values, each with its legend. They stay apart for the colour-blind.

const [ACCENT, INK, NO_VALUE, PLAIN_LINK] = ["#1f6f8b", "#1c2733", "#b9c2cc", "#7f97a8"];
const PALETTE = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#5b4b9e"];
const RISING = [[140, 200, 190], [47, 140, 175], [43, 26, 94]];
const NEGATIVE = [[232, 170, 130], [178, 50, 10]];
const POSITIVE = [[135, 185, 210], [15, 85, 130]];

// A scale has `of(value)`, a colour, and `keys`, the elements of its legend.
const key = (mark, text) => element("span", { class: "key" }, mark, element("bdi", {}, text));
const swatch = (background, kind = "") => element("span", { class: `swatch ${kind}`, style: `background: ${background}` });

function blend(stops, share) {
  const place = clamp(share, 0, 1) * (stops.length - 1);
  const i = Math.min(Math.floor(place), stops.length - 2);
  return `rgb(${stops[i].map((part, c) => Math.round(part + (stops[i + 1][c] - part) * (place - i)))})`;
}

// The most frequent words get a colour each.
function wordScale(values, textOf = (word) => shortened(word, 24)) {
  const counts = [...grouped(values.filter((one) => one !== null), (one) => one)];
  const frequent = counts.sort((a, b) => b[1].length - a[1].length).slice(0, PALETTE.length);
  const named = frequent.map(([word]) => word).sort((a, b) => compare(a, b, 1));
  const rest = [counts.length > named.length && "other", values.includes(null) && "no value"].filter(Boolean);
  return {
    of: (word) => PALETTE[named.indexOf(word)] ?? NO_VALUE,
    keys: [
      named.map((word, i) => key(swatch(PALETTE[i]), textOf(word))),
      rest.length > 0 && key(swatch(NO_VALUE), rest.join(" or ")),
    ],
  };
}

// From light to dark. With `isSigned`, what is below zero is red and the rest blue.
function numberScale(values, isSigned = false, textOf = amountText) {
  const known = values.filter(Number.isFinite);
  const [low, high] = extent(known);
  const of = (value) => {
    if (!Number.isFinite(value)) return NO_VALUE;
    if (isSigned) return blend(value < 0 ? NEGATIVE : POSITIVE, Math.abs(value) / Math.max(-low, high, 1e-300));
    return blend(RISING, high > low ? (value - low) / (high - low) : 0.5);
  };
  const distinct = [...new Set(known)].sort((a, b) => a - b);
  const ramp = `linear-gradient(to right, ${Array.from({ length: 21 }, (_, i) => of(low + ((high - low) * i) / 20))})`;
  const keys = distinct.length <= 3
    ? distinct.map((value) => key(swatch(of(value)), textOf(value)))
    : key([textOf(low), swatch(ramp, "ramp")], textOf(high));
  return { of, keys: [keys, known.length < values.length && key(swatch(NO_VALUE), "no value")] };
}
