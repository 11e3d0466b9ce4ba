// What is painted on the map. It is a canvas because thousands of sensors as elements would make panning slow.

const AGE_SHADES = 32;
const TRAIL_SHARE = 0.06; // of the mission's duration
const MANY_ROADS = 300; // from so many they fade, or they would drown the routes
const SWAP_SPACING = 20; // pixels
const [INK, MUTED, ROAD, ALERT, LINE] = ["ink", "muted", "road", "alert", "line"].map(themeColour);
const [CLEARING, CONTOUR] = ["clearing", "contour"].map(themeColour);

/** The colour a `share` of the way from the freshest to the oldest. */
function ageColour(share) {
  const place = share * (mission.ageColours.length - 1);
  const index = Math.min(Math.floor(place), mission.ageColours.length - 2);
  const channel = (colour, at) => parseInt(colour.slice(at, at + 2), 16);
  const [low, high] = mission.ageColours.slice(index);
  const mixed = [1, 3, 5].map((at) => channel(low, at) + (channel(high, at) - channel(low, at)) * (place - index));
  return `rgb(${mixed.map(Math.round)})`;
}

const shades = Array.from({ length: AGE_SHADES }, (_, shade) => ageColour(shade / (AGE_SHADES - 1)));
const shadeOf = (age) => shades[Math.round(clamp(age / (mission.oldestAge || 1), 0, 1) * (AGE_SHADES - 1))];

/** The largest of 1, 2, 5, 10, 20 … that is at most `limit`. */
function roundLength(limit) {
  const power = 10 ** Math.floor(Math.log10(limit));
  return power * ([5, 2].find((step) => step * power <= limit) ?? 1);
}

const pathOf = (track) => track.x.map((x, index) => [x, track.y[index]]);

/** Draws on a canvas in the field's coordinates. Making one clears the canvas. */
class Painter {
  constructor(canvas, view) {
    const density = window.devicePixelRatio;
    [canvas.width, canvas.height] = [view.width * density, view.height * density];
    this.view = view;
    this.pen = canvas.getContext("2d");
    this.pen.scale(density, density);
    Object.assign(this.pen, { lineJoin: "round", textAlign: "center", textBaseline: "middle" });
    this.pen.font = `700 10px ${getComputedStyle(canvas).fontFamily}`;
  }

  /** What is drawn next belongs to this UAV, and fades while another has the focus. */
  belongTo(uavName) {
    this.pen.globalAlpha = isDimmed(uavName) ? 0.12 : 1;
  }

  inView(x, y) {
    const [left, top] = this.view.toScreen(x, y);
    return left > -20 && top > -20 && left < this.view.width + 20 && top < this.view.height + 20;
  }

  line(points, colour, width, dashes = []) {
    this.lines([points], colour, width, dashes);
  }

  lines(runs, colour, width, dashes = []) {
    const { pen } = this;
    Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineCap: dashes.length ? "butt" : "round" });
    pen.setLineDash(dashes);
    pen.beginPath();
    for (const points of runs) {
      pen.moveTo(...this.view.toScreen(...points[0]));
      for (const point of points) pen.lineTo(...this.view.toScreen(...point));
    }
    pen.stroke();
    pen.setLineDash([]);
  }

  /** An outline in `colour` round a wash of it. One of a single point is a ring. */
  area(ring, colour) {
    if (ring.length === 1) return this.disc(...ring[0], 7, `${colour}40`, colour, 1.2);
    this.line([...ring, ring[0]], colour, 1.2);
    this.finish(`${colour}40`);
  }

  disc(x, y, radius, fill, edge, edgeWidth) {
    this.pen.beginPath();
    this.pen.arc(...this.view.toScreen(x, y), radius, 0, 2 * Math.PI);
    this.finish(fill, edge, edgeWidth);
  }

  /** A polygon whose `corners` are in pixels round (x, y), turned anticlockwise by `angle`. */
  shape(x, y, corners, angle, fill, edge, edgeWidth) {
    const [left, top] = this.view.toScreen(x, y);
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    this.pen.beginPath();
    for (const [u, v] of corners) this.pen.lineTo(left + u * cos - v * sin, top - u * sin - v * cos);
    this.pen.closePath();
    this.finish(fill, edge, edgeWidth);
  }

  label(x, y, text, colour) {
    const [left, top] = this.view.toScreen(x, y);
    this.pen.fillStyle = colour;
    this.pen.fillText(text, left, top + 0.5);
  }

  finish(fill, edge, edgeWidth) {
    Object.assign(this.pen, { fillStyle: fill, strokeStyle: edge, lineWidth: edgeWidth });
    this.pen.fill();
    if (edgeWidth) this.pen.stroke();
  }
}

const square = (half) => [[half, half], [-half, half], [-half, -half], [half, -half]];
const cross = (arm) => [[arm, 0], [-arm, 0], [0, 0], [0, arm], [0, -arm], [0, 0]];
const lozenge = (half) => [[half + 10, 0], [half, 10], [-half, 10], [-half - 10, 0], [-half, -10], [half, -10]];
const ARROWHEAD = [[6, 0], [-5, 4.5], [-2.5, 0], [-5, -4.5]];

function paintRelief(painter, hillshade) {
  const { west, south, east, north, contours } = mission.relief;
  const [[left, top], [right, bottom]] = [painter.view.toScreen(west, north), painter.view.toScreen(east, south)];
  if (hillshade.complete) painter.pen.drawImage(hillshade, left, top, right - left, bottom - top);
  painter.lines(contours, `${CONTOUR}55`, 0.6);
}

function paintGrid(painter, gridStep) {
  const { view } = painter;
  const [[west, north], [east, south]] = [view.toField(0, 0), view.toField(view.width, view.height)];
  for (let x = Math.ceil(west / gridStep) * gridStep; x < east; x += gridStep) {
    painter.line([[x, south], [x, north]], LINE, 0.6);
  }
  for (let y = Math.ceil(south / gridStep) * gridStep; y < north; y += gridStep) {
    painter.line([[west, y], [east, y]], LINE, 0.6);
  }
}

/** The site: what is there whatever the mission. */
function paintGround(canvas, view, hillshade, gridStep) {
  const painter = new Painter(canvas, view);
  const roadWidth = mission.roads.length > 1 || mission.relief ? clamp(14 * view.scale, 1.6, 5) : 9;
  if (mission.relief) {
    paintRelief(painter, hillshade);
    painter.lines(mission.roads, MUTED + (mission.roads.length < MANY_ROADS ? "bb" : "55"), roadWidth + 1.4);
  } else {
    paintGrid(painter, gridStep);
  }
  painter.lines(mission.roads, mission.relief ? "#fff" : ROAD, roadWidth);
  for (const ring of mission.closed) painter.area(ring, MUTED);
  for (const ring of mission.zones) painter.area(ring, ALERT);
  for (const ring of mission.clearings) painter.area(ring, CLEARING);
  for (const ring of mission.geofences) painter.line([...ring, ring[0]], ALERT, 1.5, [8, 5]);
  // One road shows by itself where a MUV goes, but a network does not.
  const muvs = mission.vehicles.filter((vehicle) => !vehicle.isUav && mission.roads.length > 1);
  painter.lines(muvs.map((muv) => pathOf(muv.track)), INK, 1.5);
}

function paintRoutes(painter, width) {
  for (const uav of uavs) {
    painter.belongTo(uav.name);
    if (uav.planned && state.showPlan) painter.line(pathOf(uav.planned), MUTED, width * 0.6, [4, 4]);
  }
  for (const uav of uavs) {
    painter.belongTo(uav.name);
    painter.line(pathOf(uav.track), uav.colour, width);
    for (const [x, y, heading] of uav.signposts.slice(1)) painter.shape(x, y, ARROWHEAD, heading, uav.colour);
  }
}

function paintSensors(painter, visible, radius) {
  const { x, y, age, uav, whyMissed } = mission.sensors;
  for (const index of visible) {
    painter.belongTo(uav[index]);
    if (whyMissed[index] !== null) {
      painter.shape(x[index], y[index], cross(radius + 2), Math.PI / 4, ALERT, ALERT, radius / 2);
    } else {
      const fill = age[index] === null ? "#fff" : shadeOf(age[index]);
      painter.disc(x[index], y[index], radius, fill, INK, radius > 1.5 ? radius / 8 : 0);
    }
  }
}

function paintLandmarks(painter) {
  for (const { name, colour, signposts } of uavs.filter((uav) => uav.signposts.length)) {
    const [x, y] = signposts[0];
    painter.belongTo(name);
    painter.disc(x, y, 8.5, "#fff", colour, 2);
    painter.label(x, y, name.replace("uav", ""), colour);
  }
  painter.belongTo(state.focus);
  painter.shape(...mission.base, square(8), 0, INK, "#fff", 1.5);
  for (const { place, numbers } of swapGroups(painter)) {
    const text = numbers.length > 3 ? `${numbers[0]}, ${numbers[1]} …` : numbers.join(", ");
    painter.shape(...place, lozenge(painter.pen.measureText(text).width / 2 - 3), 0, "#fff", INK, 1.5);
    painter.label(...place, text, INK);
  }
}

/** The swaps in view. Those that would cover each other share one mark. */
function swapGroups(painter) {
  const groups = [];
  mission.swaps.forEach(({ uav, place }, index) => {
    if (isDimmed(uav) || !painter.inView(...place)) return;
    const gap = (group) => Math.hypot(group.place[0] - place[0], group.place[1] - place[1]) * painter.view.scale;
    const near = groups.find((group) => gap(group) < SWAP_SPACING);
    if (near) near.numbers.push(index + 1);
    else groups.push({ place, numbers: [index + 1] });
  });
  return groups;
}

/** Everything that does not move with time. Dots and lines thin out where they would hide each other. */
function paintField(canvas, view) {
  const painter = new Painter(canvas, view);
  const { x, y } = mission.sensors;
  const visible = [...x.keys()].filter((index) => painter.inView(x[index], y[index]));
  const radius = clamp(Math.sqrt((view.width * view.height) / (visible.length || 1)) / (mission.relief ? 10 : 6), 1.2, 5);
  paintRoutes(painter, clamp(radius / (mission.relief ? 2.5 : 3), 0.5, 1.6));
  paintSensors(painter, visible, radius);
  paintLandmarks(painter);
}

/** A bold tail behind each UAV, and a ring round the chosen sensor. */
function paintTrails(canvas, view) {
  const painter = new Painter(canvas, view);
  const since = Math.max(state.time - TRAIL_SHARE * mission.duration, 0);
  for (const { name, colour, track } of uavs) {
    const tail = [positionAt(track, since)];
    for (let index = sampleAt(track, since) + 1; track.time[index] <= state.time; index++) {
      tail.push([track.x[index], track.y[index]]);
    }
    if (!isDimmed(name)) painter.line([...tail, positionAt(track, state.time)], `${colour}66`, 7);
  }
  if (state.sensor !== null) {
    painter.disc(mission.sensors.x[state.sensor], mission.sensors.y[state.sensor], 9, "transparent", INK, 2);
  }
}
