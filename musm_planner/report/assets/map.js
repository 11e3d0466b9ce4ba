// The map: its layers, the vehicles, the scale bar and a sensor's details.

const LONGEST_SCALE_BAR = 130; // pixels
const POINTING_RANGE = 14; // pixels

function nearestSensor(view, left, top) {
  const [x, y] = view.toField(left, top);
  let [nearest, range] = [null, POINTING_RANGE / view.scale];
  mission.sensors.x.forEach((sensorX, index) => {
    const distance = Math.hypot(sensorX - x, mission.sensors.y[index] - y);
    if (distance < range) [nearest, range] = [index, distance];
  });
  return nearest;
}

function describeSensor(index) {
  const { age, taken, uav, whyMissed } = mission.sensors;
  if (whyMissed[index] !== null) return `Missed: ${whyMissed[index]}`;
  if (age[index] === null) return "No data";
  return `${age[index].toFixed(1)} s old on delivery. Collected by ${uav[index]} at ${formatClock(taken[index])}.`;
}

function placeTooltip(view) {
  const tooltip = byId("tooltip");
  tooltip.hidden = state.sensor === null;
  if (tooltip.hidden) return;
  tooltip.replaceChildren(html("b", {}, mission.sensors.id[state.sensor]), describeSensor(state.sensor));
  const [left, top] = view.toScreen(mission.sensors.x[state.sensor], mission.sensors.y[state.sensor]);
  const above = top - tooltip.offsetHeight - 14;
  tooltip.style.left = `${clamp(left - tooltip.offsetWidth / 2, 4, view.width - tooltip.offsetWidth - 4)}px`;
  tooltip.style.top = `${above > 0 ? above : top + 14}px`;
}

function placeMarker(marker, { name, isUav, fate, track }, view) {
  const [left, top] = view.toScreen(...positionAt(track, state.time));
  const isOut = fate !== "" && state.time >= outSince(track);
  Object.assign(marker.style, { left: `${left}px`, top: `${top}px` });
  marker.textContent = isOut ? `${name} ${fate}` : name;
  marker.classList.toggle("out", isOut);
  marker.classList.toggle("dimmed", isUav && isDimmed(name));
}

/** When a vehicle that was lost or stranded last did anything. */
function outSince(track) {
  return track.spans.findLast(([activity]) => activity !== "out")?.[2] ?? 0;
}

/** Returns the length of the bar in metres, which is also the spacing of the grid. */
function placeScaleBar(view) {
  const metres = roundLength(LONGEST_SCALE_BAR / view.scale);
  byId("scale").style.width = `${metres * view.scale}px`;
  byId("scale").textContent = formatLength(metres);
  return metres;
}

/** Returns the map's viewport. */
function startMap() {
  const markers = mission.vehicles.map(({ name, isUav, colour }) =>
    html("div", { class: `marker ${isUav ? "uav" : "muv"}`, style: `--colour: ${colour}`, "data-vehicle": name }),
  );
  byId("markers").append(...markers.toReversed());

  const drawMoving = oncePerFrame(() => {
    paintTrails(byId("trails"), view);
    mission.vehicles.forEach((vehicle, index) => placeMarker(markers[index], vehicle, view));
    placeTooltip(view);
  });
  const hillshade = new Image();
  const drawField = oncePerFrame(() => {
    paintGround(byId("ground"), view, hillshade, placeScaleBar(view));
    paintField(byId("field"), view);
  });
  const drawAll = () => {
    drawField();
    drawMoving();
  };
  const view = new Viewport(byId("map"), mission.frame, drawAll);
  if (mission.relief) Object.assign(hillshade, { onload: drawField, src: mission.relief.image });

  followPointers(view, (left, top) => update({ sensor: nearestSensor(view, left, top) }));
  followKeysAndButtons(view);
  byId("show-plan")?.addEventListener("change", (event) => update({ showPlan: event.target.checked }));
  watch(["time", "sensor"], drawMoving);
  watch(["focus", "showPlan"], drawAll);
  return view;
}
