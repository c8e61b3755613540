// The time series: one strip for each state, since states may differ greatly in size.

function drawTimeSeries(canvas, model, orbit, shown) {
  const surface = prepareCanvas(canvas);
  const end = orbit.status === "running" || orbit.t === 0 ? orbit.horizon : orbit.t;
  const time = linearScale(0, end, { ticks: surface.width / 75 });
  const strip = (surface.height - 38) / model.n;
  const scales = range(model.n).map((i) =>
    linearScale(orbit.lowest[i], orbit.highest[i], { ticks: Math.max(3.5, strip / 32), pad: 0.08 }),
  );
  const left = marginFor(surface, scales);
  scales.forEach((scale, i) => {
    const top = i * strip + 8;
    const box = { left, right: surface.width - 10, top, bottom: top + strip - 10 };
    const axes = new Axes(surface, box, time, scale);
    const colour = surface.seriesColour(i);
    axes.frame(i === model.n - 1 ? { letter: "t" } : null, model.states[i]);
    const level = shown ? axes.y(shown.state[i]) : NaN;
    if (level >= box.top && level <= box.bottom) {
      axes.line(left, level, box.right, level, surface.colour("muted"), { dash: [3, 4] });
    }
    drawSeries(axes, orbit, i, colour);
    if (orbit.culprit === i) axes.dot(orbit.t, orbit.x[i], 3.5, surface.colour("unstable"));
  });
}

/** The lowest and highest value in each column of pixels, so that no oscillation is aliased. */
function columnsOf(axes, orbit, i) {
  const columns = [];
  const perTime = 2 * (axes.x(1) - axes.x(0));
  let current = { index: -1 };
  for (let k = 0; k < orbit.count; k++) {
    const index = Math.floor(orbit.time(k) * perTime);
    const value = orbit.state(k, i);
    if (index !== current.index) {
      current = { index, t: orbit.time(k), first: value, low: value, high: value };
      columns.push(current);
    } else if (value < current.low) current.low = value;
    else if (value > current.high) current.high = value;
  }
  return columns;
}

function drawSeries(axes, orbit, i, colour) {
  const ends = [];
  let [u, v] = [axes.x(0), axes.y(orbit.state(0, i))];
  let travel = 0;
  for (const { t, first, low, high } of columnsOf(axes, orbit, i)) {
    for (const value of first - low < high - first ? [low, high] : [high, low]) {
      const x = axes.x(t);
      const y = axes.y(value);
      if (x - u < 0.4 && Math.abs(y - v) < 0.4) continue;
      ends.push(u, v, x, y);
      travel += Math.abs(y - v);
      u = x;
      v = y;
    }
  }
  axes.curve(ends, colour, { crowded: travel > 40 * (axes.bottom - axes.top) });
}
