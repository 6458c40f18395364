// A tank's trend. A gap in the readings is a gap in the line.
"use strict";

(() => {
  const RELOAD_MS = 10000;
  const LEAST_WIDTH_PX = 150; // uPlot fails with no room between its axes
  const DAY_S = 86400;
  const section = document.querySelector("[data-trend]");
  const box = section.querySelector(".plot");
  const russian = document.documentElement.lang === "ru";
  const chosen = (key) => section.querySelector(`[data-${key}][aria-pressed=true]`);
  const colour = (name) => getComputedStyle(section).getPropertyValue(name);
  let plot = null;
  let columns = null;

  function number(value, options) {
    const text = value.toLocaleString("ru", options);
    return russian ? text : text.replace(",", ".");
  }

  // Times are the panel's, as everywhere else, and not the browser's.
  const shifted = (timeS) => timeS + Number(box.dataset.zoneS);
  const iso = (timeS) => new Date(1000 * timeS).toISOString();
  const clock = (timeS) => iso(timeS).slice(11, 19);
  function date(timeS) {
    const day = iso(timeS).slice(0, 10);
    return russian ? day.split("-").reverse().join(".") : day;
  }
  function tick(timeS, stepS) {
    return stepS >= DAY_S || timeS % DAY_S === 0 ? date(timeS) : clock(timeS).slice(0, stepS < 60 ? 8 : 5);
  }

  function draw() {
    if (!columns || box.clientWidth < LEAST_WIDTH_PX) return;
    const button = chosen("quantity");
    const { quantity, unit, perUnit, decimals } = button.dataset;
    const values = columns[quantity].map((value) => (value === null ? null : value / perUnit));
    const known = values.filter((value) => value !== null);
    const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
    const axis = {
      stroke: colour("--quiet"),
      font: `12px ${getComputedStyle(section).fontFamily}`,
      grid: { stroke: colour("--hair"), width: 1 },
      ticks: { show: false },
    };
    const line = { label: `${button.textContent}, ${unit}`, stroke: colour("--ink"), width: 1.5 };
    const least = 10 ** (2 - decimals); // noise mustn't fill the plot
    section.querySelector(".empty").hidden = known.length > 0;
    plot?.destroy();
    plot = null;
    if (!known.length) return;
    plot = new uPlot(
      {
        width: box.clientWidth,
        height: box.clientHeight - 32,
        padding: [8, 36, 0, 0],
        tzDate: (timeS) => uPlot.tzDate(new Date(1000 * timeS), "Etc/UTC"),
        cursor: { y: false },
        scales: { y: { range: (_, low, high) => padded(low ?? known[0], high ?? known[0], least) } },
        axes: [
          { ...axis, size: 28, space: 95, values: (_, ticks, _a, _s, stepS) => ticks.map((each) => tick(each, stepS)) },
          { ...axis, size: 72, values: (_, ticks) => ticks.map((each) => number(each)) },
        ],
        series: [
          { label: box.dataset.timeLabel, value: (_, timeS) => `${date(timeS)} ${clock(timeS)}` },
          {
            ...line,
            fill: colour("--wash"),
            fillTo: (self) => self.scales.y.min,
            points: { show: known.length < 12, size: 5, fill: colour("--ink") },
            value: (_, value) => (value === null ? "—" : number(value, digits)),
          },
        ],
      },
      [columns.time.map(shifted), values],
      box,
    );
  }

  function padded(low, high, least) {
    const margin = Math.max(0.08 * (high - low), least);
    return [low >= 0 ? Math.max(low - margin, 0) : low - margin, high + margin];
  }

  async function load() {
    const span = chosen("span");
    try {
      const response = await fetch(`${section.dataset.trend}?span=${span.dataset.span}`);
      if (!response.ok || span !== chosen("span")) return;
      columns = await response.json();
      draw();
    } catch {
      // The page says that it is stale.
    }
  }

  section.addEventListener("click", ({ target }) => {
    if (!target.matches("[aria-pressed]")) return;
    for (const each of target.parentNode.children) each.setAttribute("aria-pressed", each === target);
    if (target.dataset.span) load();
    else draw();
  });
  new ResizeObserver(draw).observe(box);
  // Not under a reader's cursor, nor over a span that they have zoomed into.
  setInterval(() => {
    const zoomed = plot && plot.scales.x.max - plot.scales.x.min < columns.time.at(-1) - columns.time[0];
    if (!zoomed && !box.matches(":hover")) load();
  }, RELOAD_MS);
  load();
})();
