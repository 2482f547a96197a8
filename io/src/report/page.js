// Draws each canvas from the description in its data-chart attribute.
"use strict";

// Okabe and Ito's colours, which colour-blind readers can tell apart.
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7d7d7d"];
const SHAPES = ["circle", "rect", "triangle", "rectRot"];
const DASHES = [[], [7, 4], [2, 3]];
const MOST_MARKERS = 60; // on a longer line they would hide it

const pageStyle = getComputedStyle(document.body);
const brief = (value) =>
  String(Math.abs(value) >= 1000 ? Math.round(value) : +value.toPrecision(4));

// Chart.js has no error bars of its own.
const intervals = {
  id: "intervals",
  afterDatasetDraw(chart, { index, meta }) {
    const { ctx, chartArea, scales } = chart;
    const dataset = chart.data.datasets[index];
    const place = (value) => {
      const y = scales.y.getPixelForValue(value);
      return Math.min(Math.max(Number.isFinite(y) ? y : Infinity, chartArea.top), chartArea.bottom);
    };
    ctx.save();
    ctx.strokeStyle = meta.type === "bar" ? pageStyle.color : dataset.borderColor;
    ctx.lineWidth = 1.2;
    ctx.beginPath();
    dataset.data.forEach(({ y, low, high }, i) => {
      if (y === null || low === null || high === null) return;
      const { x } = meta.data[i];
      ctx.moveTo(x, place(low));
      ctx.lineTo(x, place(high));
      for (const end of [low, high]) {
        ctx.moveTo(x - 3.5, place(end));
        ctx.lineTo(x + 3.5, place(end));
      }
    });
    ctx.stroke();
    ctx.restore();
  },
};

// Chart.js places a point among categories by its name and its index, so each needs an entry.
function toData(spec, series) {
  const data = series.points.map(([x, y, low, high]) => ({ x, y, low, high }));
  if (spec.categories.length === 0) return data;
  const none = { y: null, low: null, high: null };
  const byIndex = new Map(data.map((point) => [point.x, point]));
  return spec.categories.map((name, index) => ({ ...(byIndex.get(index) ?? none), x: name }));
}

function toDataset(spec, series, index) {
  const colour = COLOURS[index % COLOURS.length];
  const crowded = series.points.length > MOST_MARKERS;
  return {
    label: series.name,
    data: toData(spec, series),
    borderColor: colour,
    backgroundColor: colour,
    borderWidth: spec.style === "lines" ? 2 : 0,
    borderDash: DASHES[Math.floor(index / COLOURS.length) % DASHES.length],
    pointStyle: SHAPES[index % SHAPES.length],
    pointRadius: !crowded ? 4 : spec.style === "lines" ? 0 : 2,
    pointHitRadius: 6,
    showLine: spec.style === "lines",
    maxBarThickness: 48,
    clip: 6, // a marker on the edge stays whole
  };
}

function toScale(axis, values) {
  const scale = {
    type: axis.log ? "logarithmic" : "linear",
    title: { display: axis.label !== "", text: axis.label },
    min: axis.min ?? undefined,
    max: axis.max ?? undefined,
    ticks: { maxRotation: 0 },
  };
  if (values.every(Number.isInteger)) scale.ticks.precision = 0;
  if (axis.log) {
    scale.afterBuildTicks = (built) => {
      const leads = built.max / built.min > 300 ? ["1"] : ["1", "2", "5"];
      const round = built.ticks.filter(({ value }) => leads.includes(value.toExponential(0)[0]));
      if (round.length > 1) built.ticks = round;
    };
    scale.ticks.callback = brief;
  }
  return scale;
}

function draw(canvas) {
  const spec = JSON.parse(canvas.dataset.chart);
  const points = spec.series.flatMap((series) => series.points);
  const x = toScale(spec.x, points.map((point) => point[0]));
  const y = toScale(spec.y, points.map((point) => point[1]));
  // The axis makes room for the intervals too.
  const ends = points.flatMap((point) => point.slice(2));
  for (const end of ends.filter((value) => value !== null && (value > 0 || !spec.y.log))) {
    y.suggestedMin = Math.min(y.suggestedMin ?? end, end);
    y.suggestedMax = Math.max(y.suggestedMax ?? end, end);
  }
  const named = spec.categories.length > 0;
  if (named) {
    Object.assign(x, { type: "category", labels: spec.categories, offset: true, ticks: {} });
  }
  const describe = ({ dataset, raw }) => {
    const text = `${dataset.label}: ${raw.y === null ? "none" : brief(raw.y)}`;
    if (raw.low === null || raw.high === null) return text;
    return `${text} (${brief(raw.low)} to ${brief(raw.high)})`;
  };
  new Chart(canvas, {
    type: spec.style === "bars" ? "bar" : "line",
    data: { datasets: spec.series.map((series, index) => toDataset(spec, series, index)) },
    plugins: [intervals],
    options: {
      animation: false,
      maintainAspectRatio: false,
      scales: { x, y },
      plugins: {
        legend: {
          display: spec.series.length > 1,
          position: "bottom",
          labels: { usePointStyle: true, boxHeight: 7 },
        },
        tooltip: { callbacks: { label: describe } },
      },
    },
  });
  canvas.dataset.drawn = "true";
}

Chart.defaults.color = pageStyle.getPropertyValue("--muted").trim();
Chart.defaults.borderColor = pageStyle.getPropertyValue("--line").trim();
Chart.defaults.font.family = pageStyle.fontFamily;
document.querySelectorAll("canvas[data-chart]").forEach(draw);
