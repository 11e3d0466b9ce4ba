// The mission's data (see page.py), the state that all views share, and small helpers.

const byId = (id) => document.getElementById(id);
const mission = JSON.parse(byId("data").textContent);
const uavs = mission.vehicles.filter((vehicle) => vehicle.isUav);

/** What the reader has chosen. Views call `watch` to follow it, and `update` to change it. */
const state = {
  time: 0,
  focus: null, // the name of the one UAV to show in full
  sensor: null, // the index of the sensor whose details are shown
  showPlan: true,
};
const watchers = [];

function watch(keys, react) {
  watchers.push({ keys, react });
}

function update(changes) {
  const changed = Object.keys(changes).filter((key) => state[key] !== changes[key]);
  Object.assign(state, changes);
  for (const { keys, react } of watchers) {
    if (keys.some((key) => changed.includes(key))) react();
  }
}

const isDimmed = (uavName) => state.focus !== null && state.focus !== uavName;
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const themeColour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

/** Strings among the children become text, never markup. */
function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const formatLength = (metres) => (metres < 1000 ? `${metres} m` : `${metres / 1000} km`);

function formatClock(time) {
  const whole = Math.floor(time);
  const [hours, minutes, seconds] = [Math.floor(whole / 3600), Math.floor(whole / 60) % 60, whole % 60];
  const padded = (number) => String(number).padStart(2, "0");
  return hours ? `${hours}:${padded(minutes)}:${padded(seconds)}` : `${minutes}:${padded(seconds)}`;
}

/** The index of the track's last sample at or before `time`. */
function sampleAt(track, time) {
  let [low, high] = [0, track.time.length - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (track.time[middle] <= time) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** A column of the track, such as "x" or "energy", between its samples. */
function valueAt(track, column, time) {
  const index = sampleAt(track, time);
  const [values, times] = [track[column], track.time];
  if (index === times.length - 1 || time <= times[index]) return values[index];
  const share = (time - times[index]) / (times[index + 1] - times[index]);
  return values[index] + share * (values[index + 1] - values[index]);
}

const positionAt = (track, time) => [valueAt(track, "x", time), valueAt(track, "y", time)];

/** A function that runs `draw` before the next frame, once, however often it is called. */
function oncePerFrame(draw) {
  let due = false;
  return () => {
    if (due) return;
    due = true;
    requestAnimationFrame(() => {
      due = false;
      draw();
    });
  };
}
