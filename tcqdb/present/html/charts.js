// Draws the three charts of a page of cores, with Plotly.

const SIZE_COLOURS = [[0, "#8fd0c5"], [0.35, "#2f9bb3"], [0.7, "#2a5599"], [1, "#2b1a5e"]];
const LABELS = 40; // more names than this would hide the network

// Plotly reads tags and entities in any text.
const asTyped = (text) => text.replace(/[&<>]/g, (c) => `&#${c.charCodeAt(0)};`);

function draw(id, traces, { xaxis, yaxis, ...rest }) {
  const axis = { gridcolor: "#edf0f3", zeroline: false, exponentformat: "none" };
  const layout = {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#5b6878" },
    margin: { l: 56, r: 8, t: 26, b: 60 },
    hovermode: "closest",
    hoverlabel: { bgcolor: "#1c2733", bordercolor: "#1c2733", font: { color: "#fff" }, align: "left" },
    showlegend: false,
    xaxis: { ...axis, ...structuredClone(xaxis) },
    yaxis: { ...axis, automargin: true, ...structuredClone(yaxis) },
    ...rest,
  };
  // The buttons are named, since Plotly's own set has one that uploads the chart.
  const modeBarButtons = [["zoom2d", "pan2d", "resetScale2d", "toImage"]];
  return Plotly.react(id, traces, layout, { responsive: true, displaylogo: false, modeBarButtons });
}

function drawHistogram({ x, y, width, hover, xaxis }) {
  const marker = { color: ACCENT, line: { color: "#fff", width: 1 } };
  const bars = { type: "bar", x, y, width, marker, hovertext: hover, hoverinfo: "text" };
  const yaxis = { title: { text: "Cores" }, exponentformat: "SI" };
  if (Math.max(...y) < 6) yaxis.dtick = 1;
  return draw("histogram", [bars], { xaxis, yaxis, hovermode: "x" });
}

function drawMap({ x, y, size, ids, hover, counts, xaxis, yaxis }) {
  const sizes = size.flat().filter((n) => n !== null);
  const [least, most] = [Math.min(...sizes), Math.max(...sizes)];
  const colorbar = { title: { text: "Vertices" }, thickness: 10, outlinewidth: 0 };
  if (most - least < 6) colorbar.dtick = 1;
  const coloraxis = { colorscale: SIZE_COLOURS, colorbar, cmin: least, cmax: Math.max(most, least + 1) };
  const trace = counts
    ? {
        type: "heatmap", x, y, z: size, coloraxis: "coloraxis", customdata: counts, hoverongaps: false,
        hovertemplate:
          "%{customdata:,} cores, the largest of %{z:,} vertices<br>near %{x}, %{y}<extra></extra>",
      }
    : {
        type: "scatter", mode: "markers", x, y, customdata: ids, hovertext: hover, hoverinfo: "text",
        marker: { color: size, coloraxis: "coloraxis", size: x.length > 300 ? 6 : 11, opacity: 0.9 },
      };
  return draw("map", [trace], { xaxis, yaxis, coloraxis });
}

function drawNetwork({ names, degrees, edgeCounts, links, places }) {
  const isLarge = names.length > LABELS;
  const thickness = (strength) => Math.min(Math.floor(Math.log2(strength)), 3);
  const lines = [0, 1, 2, 3].map((level) => {
    const some = links.filter((link) => thickness(link[2]) === level);
    const along = (i) => some.flatMap(([a, b]) => [places[a][i], places[b][i], null]);
    const line = isLarge
      ? { width: 0.5 + 0.3 * level, color: "rgba(120,140,160,0.35)" }
      : { width: 1.3 * (level + 1), color: "#aab7c4" };
    return { type: "scatter", mode: "lines", x: along(0), y: along(1), line, hoverinfo: "skip" };
  });
  // Off the middle, where the diagonals of a regular shape would meet.
  const handle = (i) => links.map(([a, b]) => 0.58 * places[a][i] + 0.42 * places[b][i]);
  const handles = {
    type: "scatter", mode: "markers", x: handle(0), y: handle(1), marker: { size: 4, opacity: 0 },
    hoverinfo: isLarge ? "skip" : "text",
    hovertext: links.map(
      ([a, b, n]) => `${asTyped(names[a])} ${report.isDirected ? "to" : "and"} ${asTyped(names[b])}<br>${counted(n, "edge")}`,
    ),
  };
  const [xs, ys] = [0, 1].map((i) => places.map((place) => place[i]));
  const rise = names.map(() => 0); // a name goes on the side that its links leave free
  for (const [a, b] of links) {
    rise[a] += ys[b] - ys[a];
    rise[b] += ys[a] - ys[b];
  }
  const vertices = {
    type: "scatter", mode: "markers+text", x: xs, y: ys, cliponaxis: false, hoverinfo: "text",
    text: names.map((name, i) => (isLarge && i >= 12 ? "" : asTyped(name))),
    textposition: names.map((name, i) => {
      if (report.sourcePrefix !== null) return isTarget(name) ? "middle right" : "middle left";
      return rise[i] > 0.05 ? "bottom center" : "top center";
    }),
    textfont: { color: "#1c2733", size: isLarge ? 11 : 13, shadow: "auto" },
    hovertext: names.map(
      (name, i) =>
        `${asTyped(name)}<br>${counted(degrees[i], "link")}, ${counted(edgeCounts[i], "edge")}`,
    ),
    marker: {
      color: names.map((name) => (isTarget(name) ? TARGET : ACCENT)),
      opacity: 1, line: { color: "#fff", width: 1.5 },
      size: degrees.map((degree) => (isLarge ? 5 : 9) + 12 * Math.sqrt(degree / Math.max(...degrees))),
    },
  };
  const hasArrows = report.isDirected && report.sourcePrefix === null && !isLarge;
  const annotations = (hasArrows ? links : []).map(([a, b]) => ({
    x: xs[b], y: ys[b], ax: xs[a], ay: ys[a], axref: "x", ayref: "y", text: "",
    arrowhead: 2, arrowsize: 1.6, arrowwidth: 1.2, arrowcolor: "#8796a5", standoff: 11, startstandoff: 11,
  }));
  return draw("network", [...lines, handles, vertices], {
    annotations,
    xaxis: { visible: false, ...(report.sourcePrefix !== null && { range: [-1, 1] }) },
    yaxis: { visible: false, scaleanchor: report.sourcePrefix === null && "x" },
    margin: { l: 40, r: 40, t: 30, b: 24 },
  });
}
