// Axes, above all that of time. A moment counts from the page's origin: in seconds, if times have a calendar.

const [MINUTE, HOUR, DAY] = [60, 3600, 86400];
const MONTH = 30.44 * DAY;

const dateOf = (moment) => new Date(Math.round((report.time.origin + moment) * 1000));
const momentOf = (milliseconds) => milliseconds / 1000 - report.time.origin;
const plainText = (value) => String(Number(value.toPrecision(15)));

// A plain number gets only the decimals that matter in a stretch of this `length`, if one is given.
function momentText(moment, length = 0) {
  const { hasCalendar, origin } = report.time;
  if (hasCalendar) return dateOf(moment).toISOString().slice(0, 19).replace("T", " ");
  if (/^-?\d+$/.test(origin) && origin !== "0") return String(BigInt(origin) + BigInt(Math.round(moment)));
  const decimals = clamp(Math.ceil(2 - Math.log10(length)), 0, 100);
  return plainText(Number((Number(origin) + moment).toFixed(decimals)));
}

// A time on the calendar, with so many decimals of its second.
function fineText(moment, decimals) {
  const rounded = Number(moment.toFixed(decimals));
  return momentText(Math.floor(rounded)) + (rounded - Math.floor(rounded)).toFixed(decimals).slice(1);
}

// The first of 1, 2, 5, 10, 20 and so on that is large enough.
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((n) => n * power >= least);
}

function multiples(step, low, high) {
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

// Lines across a chart, from pairs of a value and its label.
const levels = (ticks, y, left, right) =>
  ticks.map(([value, text]) => [
    shape("line", { class: "grid faint", x1: left, x2: right, y1: y(value), y2: y(value) }),
    words(left - 8, y(value) + 4, text, "end"),
  ]);

// At most about `most` pairs of a moment and its label.
function timeTicks(low, high, most) {
  const [least, { hasCalendar, origin, steps }] = [(high - low) / most, report.time];
  if (!hasCalendar) {
    const step = roundStep(origin === "0" ? least : Math.max(least, 1));
    return multiples(step, low, high).map((moment) => [moment, momentText(moment)]);
  }
  const step = steps.find((one) => one >= least);
  if (!step) return monthTicks(low, high, least / MONTH);
  if (step < 1) {
    const ticks = multiples(step, low, high);
    const decimals = Math.ceil(-Math.log10(step) - 1e-9);
    return ticks.map((moment) => [moment, fineText(moment, decimals).slice("2024-03-01 ".length)]);
  }
  const length = step >= DAY ? "2024-03-01".length : step >= MINUTE ? "2024-03-01 14:30".length : undefined;
  return multiples(step, origin + low, origin + high).map((time, i) => {
    const hasDate = i === 0 || time % DAY === 0;
    return [time - origin, momentText(time - origin).slice(hasDate ? 0 : "2024-03-01 ".length, length)];
  });
}

function monthTicks(low, high, leastMonths) {
  const step = [1, 2, 3, 6].find((n) => n >= leastMonths) ?? 12 * roundStep(Math.max(leastMonths / 12, 1));
  const month = (moment) => 12 * dateOf(moment).getUTCFullYear() + dateOf(moment).getUTCMonth();
  return multiples(step, month(low) + 1, month(high)).map((n) => {
    const moment = momentOf(new Date(0).setUTCFullYear(0, n));
    return [moment, momentText(moment).slice(0, step < 12 ? "2024-03".length : "2024".length)];
  });
}

// A stretch of time across a chart, between `left` and `right`. It can be zoomed and moved.
class TimeAxis {
  constructor(svg, onChange) {
    Object.assign(this, { svg, onChange });
    addGestures(svg, {
      isWhole: () => this.isWhole(),
      reset: () => this.show(...this.whole),
      pan: (dx) => this.moveTo(this.at(this.left - dx), this.high - this.low),
      zoom: (factor, x) => {
        const fixed = this.at(clamp(x, this.left, this.right));
        this.moveTo(fixed - (fixed - this.low) / factor, (this.high - this.low) / factor);
      },
      grab: (_, start) => this.brush(start.x),
    });
  }

  setWhole([first, last]) {
    const margin = (last - first) / 50 || 1;
    this.whole = [first - margin, last + margin];
    [this.low, this.high] = this.whole;
  }

  isWhole = () => this.low <= this.whole[0] && this.high >= this.whole[1];
  holds = (moment) => this.low <= moment && moment <= this.high;
  x = (moment) => this.left + ((moment - this.low) / (this.high - this.low)) * (this.right - this.left);
  at = (x) => this.low + ((x - this.left) / (this.right - this.left)) * (this.high - this.low);

  moveTo(low, length) {
    const [first, last] = this.whole;
    if (length >= last - first) return this.show(first, last);
    const start = clamp(low, first, last - length);
    this.show(start, start + length);
  }

  show(low, high) {
    if (high - low <= Math.abs(high) * 1e-12) return; // numbers would no longer tell its ticks apart
    [this.low, this.high] = [low, high];
    this.onChange();
  }

  // Dragging across the chart chooses a stretch.
  brush(startX) {
    const band = shape("rect", { class: "brush", y: 0, height: "100%" });
    const ends = (x) => extent([startX, x].map((one) => clamp(one, this.left, this.right)));
    return {
      move: ({ x }) => {
        const [from, to] = ends(x);
        this.svg.append(setAttributes(band, { x: from, width: to - from }));
      },
      end: ({ x }) => {
        band.remove();
        this.show(...ends(x).map(this.at));
      },
    };
  }

  // Its grid and labels. Call it before `x`.
  drawn(left, top, bottom) {
    [this.left, this.right] = [left, Math.max(this.svg.clientWidth - 14, left + 1)];
    return timeTicks(this.low, this.high, Math.max((this.right - left) / 130, 2)).map(([moment, text]) => [
      shape("line", { class: "grid", x1: this.x(moment), x2: this.x(moment), y1: top, y2: bottom + 4 }),
      words(Math.min(this.x(moment), this.right - 3 * text.length), bottom + 18, text),
    ]);
  }
}
