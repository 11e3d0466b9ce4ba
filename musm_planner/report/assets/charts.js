// The charts of battery and speed, and the timeline: a row for each vehicle, over one time axis.

const MARGINS = { left: 58, right: 40, top: 10, bottom: 20 }; // pixels
const TICK_STEPS = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600, 43200, 86400]; // seconds
const NARROWEST_TICK = 48; // pixels

// Activities differ in height as well as in colour.
const BAR_HEIGHTS = { flying: 12, driving: 12, waiting: 5, swapping: 18, out: 2 };

function timeAxis(toX, height) {
  const least = (NARROWEST_TICK * mission.duration) / (toX(mission.duration) - toX(0));
  const step = TICK_STEPS.find((seconds) => seconds >= least) ?? least;
  const axis = svg("g");
  for (let time = 0; time <= mission.duration; time += step) {
    axis.append(
      svg("line", { class: "grid", x1: toX(time), x2: toX(time), y1: MARGINS.top, y2: height - MARGINS.bottom }),
      svg("text", { class: "tick", x: toX(time), y: height - 8 }, formatClock(time)),
    );
  }
  for (const { time, reason } of mission.replans) {
    axis.append(
      svg("line", { class: "replan-line", x1: toX(time), x2: toX(time), y1: 6, y2: height - MARGINS.bottom }),
      svg("path", { class: "replan", d: `M${toX(time) - 4},0h8l-4,7z` }, svg("title", {}, `Replan: ${reason}`)),
    );
  }
  return axis;
}

/** A vehicle's name. A UAV's is a button that picks it out on the map. */
function rowName({ name, isUav, colour }, middle) {
  const swatch = svg("circle", { cx: 4, cy: middle, r: 4, fill: colour });
  const label = svg("g", {}, swatch, svg("text", { class: "name", x: 13, y: middle }, name));
  if (!isUav) return label;
  const toggle = () => update({ focus: state.focus === name ? null : name });
  label.addEventListener("click", toggle);
  label.addEventListener("keydown", (event) => event.key === "Enter" && toggle());
  return filled(label, { role: "button", tabindex: 0 }, [svg("title", {}, `Show only ${name}, or all again`)]);
}

function batteryRow({ track, planned }, toX, height) {
  const { full, threshold, reserve } = mission.battery;
  const toY = (joules) => height - 4 - (height - 10) * clamp(joules / full, -0.05, 1.05);
  const curve = ({ time, energy }) => time.map((moment, index) => `${toX(moment)},${toY(energy[index])}`).join(" ");
  const level = (kind, joules) =>
    svg("line", { class: kind, x1: toX(0), x2: toX(mission.duration), y1: toY(joules), y2: toY(joules) });
  const floor = `${toX(track.time.at(-1))},${toY(0)} ${toX(track.time[0])},${toY(0)}`;
  return [
    svg("polygon", { class: "charge-area", points: `${curve(track)} ${floor}` }),
    level("reserve", reserve),
    level("threshold", threshold),
    ...(planned ? [svg("polyline", { class: "planned", points: curve(planned) })] : []),
    svg("polyline", { class: "charge", points: curve(track) }),
  ];
}

function speedRow({ speed: { time, speed } }, toX, height) {
  const toY = (value) => height - 4 - (height - 10) * clamp(value / mission.topSpeed, 0, 1.05);
  const points = time.map((moment, index) => `${toX(moment)},${toY(speed[index])}`).join(" ");
  return [svg("polygon", { class: "charge-area", points }), svg("polyline", { class: "charge", points })];
}

function chargeNow({ track, fate }) {
  if (fate === "lost" && state.time > track.time.at(-1)) return "?";
  return `${Math.round((100 * valueAt(track, "energy", state.time)) / mission.battery.full)}%`;
}

function timelineRow({ track, planned, fate }, toX, height) {
  const bars = (spans, middle, thinning) =>
    spans.map(([activity, start, end]) => {
      const thickness = BAR_HEIGHTS[activity] * thinning;
      const box = { x: toX(start), y: middle - thickness / 2, width: Math.max(toX(end) - toX(start), 2) };
      const caption = svg("title", {}, `${activity}, ${formatClock(start)} to ${formatClock(end)}`);
      return svg("rect", { class: activity, ...box, height: thickness }, caption);
    });
  const spans = fate ? [...track.spans, ["out", outSince(track), mission.duration]] : track.spans;
  if (!planned) return bars(spans, height / 2, 1);
  const firstPlan = svg("g", { class: "first-plan" }, ...bars(planned.spans, height - 6, 0.35));
  return [...bars(spans, height / 2 - 3, 1), firstPlan];
}

/** Pressing or dragging in the plot sets the time. */
function seekOnPress(chart, toX) {
  const seek = (event) => {
    const left = event.clientX - chart.getBoundingClientRect().left;
    const share = (left - toX(0)) / (toX(mission.duration) - toX(0));
    if (event.buttons === 1 && left >= toX(0) - 4) update({ time: clamp(share, 0, 1) * mission.duration });
  };
  chart.addEventListener("pointerdown", seek);
  chart.addEventListener("pointermove", seek);
}

/** Draws the chart into `container`, and returns the function that brings it up to date with the state. */
function drawChart(container, { vehicles, drawRow, reading }) {
  const [width, height] = [container.clientWidth, container.clientHeight];
  const rowHeight = (height - MARGINS.top - MARGINS.bottom) / vehicles.length;
  const toX = (time) => MARGINS.left + (time / mission.duration) * (width - MARGINS.left - MARGINS.right);
  const readings = vehicles.map(() => svg("text", { class: "reading", x: width, y: rowHeight / 2 }));
  const rows = vehicles.map((vehicle, index) => {
    const top = MARGINS.top + index * rowHeight;
    const place = { transform: `translate(0 ${top})`, style: `--colour: ${vehicle.colour}` };
    return svg("g", place, rowName(vehicle, rowHeight / 2), ...drawRow(vehicle, toX, rowHeight), readings[index]);
  });
  const cursor = svg("line", { class: "cursor", y1: MARGINS.top, y2: height - MARGINS.bottom });
  const chart = svg("svg", { viewBox: `0 0 ${width} ${height}` }, timeAxis(toX, height), ...rows, cursor);
  seekOnPress(chart, toX);
  container.replaceChildren(chart);
  return () => {
    cursor.setAttribute("transform", `translate(${toX(state.time)})`);
    vehicles.forEach((vehicle, index) => {
      rows[index].classList.toggle("dimmed", vehicle.isUav && isDimmed(vehicle.name));
      readings[index].textContent = reading?.(vehicle) ?? "";
    });
  };
}

/** Calls `draw` whenever `container` changes size, and what that returned whenever the state changes. */
function keepDrawn(container, draw) {
  let refresh = () => {};
  const redraw = oncePerFrame(() => {
    refresh = draw();
    refresh();
  });
  new ResizeObserver(redraw).observe(container);
  watch(["time", "focus"], () => refresh());
}

/** The chart fills its container, which the style sheet may stretch. */
function startChart(container, layout) {
  container.style.minHeight = `${MARGINS.top + layout.vehicles.length * layout.leastRowHeight + MARGINS.bottom}px`;
  keepDrawn(container, () => drawChart(container, layout));
}

function startCharts() {
  startChart(byId("battery"), {
    vehicles: uavs,
    leastRowHeight: clamp(170 / uavs.length, 32, 100),
    drawRow: batteryRow,
    reading: chargeNow,
  });
  if (byId("ground-speed")) {
    startChart(byId("ground-speed"), {
      vehicles: uavs,
      leastRowHeight: clamp(170 / uavs.length, 32, 100),
      drawRow: speedRow,
      reading: ({ speed }) => valueAt(speed, "speed", state.time).toFixed(1),
    });
  }
  startChart(byId("timeline"), {
    vehicles: mission.vehicles,
    leastRowHeight: mission.vehicles.some((vehicle) => vehicle.planned) ? 34 : 26,
    drawRow: timelineRow,
  });
}
