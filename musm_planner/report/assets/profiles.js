// A height profile for each sortie. Heights are above sea level, and the distance is that flown over the ground.

const PROFILE = { height: 150, left: 38, right: 6, top: 6, bottom: 18 }; // pixels

function profileAxes(toX, toY, length, [low, high]) {
  const axes = svg("g");
  const rise = roundLength((high - low) / 2.2);
  for (let height = Math.ceil(low / rise) * rise; height <= high; height += rise) {
    axes.append(
      svg("line", { class: "grid", x1: toX(0), x2: toX(length), y1: toY(height), y2: toY(height) }),
      svg("text", { class: "height", x: PROFILE.left - 5, y: toY(height) }, `${height}`),
    );
  }
  const run = roundLength(length / 2.5);
  for (let metres = 0; metres <= 0.95 * length; metres += run) {
    axes.append(svg("text", { class: "tick", x: toX(metres), y: PROFILE.height - 7 }, formatLength(metres)));
  }
  return axes;
}

/** Draws `profile` into `container`, and returns the function that brings it up to date with the state. */
function drawProfile(container, profile) {
  const { time, distance, flight, ground } = profile;
  const [width, length] = [container.clientWidth, distance.at(-1)];
  const low = Math.min(...ground, ...flight) - 10;
  const high = Math.max(Math.max(...ground) + (mission.ceiling ?? 0), ...flight) + 5;
  const toX = (metres) => PROFILE.left + (metres / length) * (width - PROFILE.left - PROFILE.right);
  const plotHeight = PROFILE.height - PROFILE.top - PROFILE.bottom;
  const toY = (height) => PROFILE.top + ((high - height) / (high - low)) * plotHeight;
  const curve = (heights, lift = 0) =>
    heights.map((height, at) => `${toX(distance[at])},${toY(height + lift)}`).join(" ");
  const floor = `${toX(length)},${toY(low)} ${toX(0)},${toY(low)}`;
  const dot = svg("circle", { class: "now", r: 4.5 });
  const chart = svg(
    "svg",
    { viewBox: `0 0 ${width} ${PROFILE.height}` },
    profileAxes(toX, toY, length, [low, high]),
    svg("polygon", { class: "clearance", points: `${curve(ground, mission.clearance)} ${floor}` }),
    svg("polygon", { class: "ground", points: `${curve(ground)} ${floor}` }),
    ...(mission.ceiling ? [svg("polyline", { class: "ceiling", points: curve(ground, mission.ceiling) })] : []),
    svg("polyline", { class: "flight", points: curve(flight) }),
    dot,
  );
  const seek = (event) => {
    const share = (event.clientX - chart.getBoundingClientRect().left - toX(0)) / (toX(length) - toX(0));
    if (event.buttons === 1) update({ time: valueAt({ time: distance, moment: time }, "moment", share * length) });
  };
  chart.addEventListener("pointerdown", seek);
  chart.addEventListener("pointermove", seek);
  container.replaceChildren(chart);
  return () => {
    const [metres, height] = ["distance", "flight"].map((column) => valueAt(profile, column, state.time));
    const isUnderWay = time[0] <= state.time && state.time <= time.at(-1);
    filled(dot, { cx: toX(metres), cy: toY(height), visibility: isUnderWay ? "visible" : "hidden" }, []);
    container.parentElement.classList.toggle("dimmed", isDimmed(profile.uav));
  };
}

function startProfiles() {
  document.querySelectorAll("#profiles .chart").forEach((container, index) => {
    container.style.height = `${PROFILE.height}px`;
    keepDrawn(container, () => drawProfile(container, mission.profiles[index]));
  });
}
