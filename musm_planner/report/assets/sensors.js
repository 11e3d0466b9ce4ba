// The searchable list of sensors: the missed ones first, then the oldest data.

const FIRST_ROWS = 8;

function sensorRow(index, view) {
  const { id, x, y, age, taken, uav } = mission.sensors;
  const locate = html("button", { type: "button", class: "locate", title: "Show on the map" }, id[index]);
  locate.addEventListener("click", () => {
    view.centre(x[index], y[index]);
    update({ sensor: index });
    view.element.scrollIntoView({ block: "nearest" });
  });
  const cells =
    age[index] === null
      ? [html("td", { colspan: 3, class: "missed" }, describeSensor(index))]
      : [uav[index], formatClock(taken[index]), `${age[index].toFixed(1)} s`].map((text) => html("td", {}, text));
  return html("tr", {}, html("td", {}, locate), ...cells);
}

function startSensorList(view) {
  const { id, age } = mission.sensors;
  const staleness = (index) => age[index] ?? Number.MAX_VALUE;
  const order = [...id.keys()].sort((a, b) => staleness(b) - staleness(a));
  let shown;

  function list(most) {
    const wanted = byId("sensor-search").value.trim().toLowerCase();
    const found = order.filter((index) => id[index].toLowerCase().includes(wanted));
    shown = Math.min(most, found.length);
    byId("sensor-rows").replaceChildren(...found.slice(0, shown).map((index) => sensorRow(index, view)));
    byId("sensor-count").textContent = found.length ? `${shown} of ${found.length}, oldest first.` : "None found.";
    byId("sensor-more").hidden = shown === found.length;
  }

  byId("sensor-search").addEventListener("input", () => list(FIRST_ROWS));
  byId("sensor-more").addEventListener("click", () => list(shown + 100));
  list(FIRST_ROWS);
}
