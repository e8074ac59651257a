// Draws the map and the histogram of a page of cores, with Plotly.

const SIZE_COLOURS = [[0, "#8fd0c5"], [0.35, "#2f9bb3"], [0.7, "#2a5599"], [1, "#2b1a5e"]];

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
