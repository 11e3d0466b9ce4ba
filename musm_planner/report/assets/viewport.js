// Which part of the field the map shows, and the gestures that move it.

const FIT_MARGIN = 30; // pixels
const CLOSEST_ZOOM = 100; // pixels per metre
const TAP_SLOP = 5; // pixels that a finger may slide in a tap

class Viewport {
  /** `bounds` is {west, east, south, north} in metres. `onChange` is called after every move. */
  constructor(element, bounds, onChange) {
    Object.assign(this, { element, bounds, onChange, x: 0, y: 0, scale: 1, isFitted: true });
    new ResizeObserver(() => this.resize()).observe(element);
  }

  resize() {
    [this.width, this.height] = [this.element.clientWidth, this.element.clientHeight];
    if (this.isFitted) this.fit();
    else this.onChange();
  }

  get fittingScale() {
    const { west, east, south, north } = this.bounds;
    const room = (pixels, metres) => Math.max(pixels - 2 * FIT_MARGIN, 1) / metres;
    return Math.min(room(this.width, east - west), room(this.height, north - south));
  }

  toScreen(x, y) {
    return [this.width / 2 + (x - this.x) * this.scale, this.height / 2 - (y - this.y) * this.scale];
  }

  toField(left, top) {
    return [this.x + (left - this.width / 2) / this.scale, this.y - (top - this.height / 2) / this.scale];
  }

  fit() {
    const { west, east, south, north } = this.bounds;
    this.scale = this.fittingScale;
    this.centre((west + east) / 2, (south + north) / 2);
    this.isFitted = true;
  }

  centre(x, y) {
    Object.assign(this, { x, y, isFitted: false });
    this.onChange();
  }

  pan(right, down) {
    this.centre(this.x - right / this.scale, this.y + down / this.scale);
  }

  /** Zoom so that what is at the screen point (left, top) stays there. */
  zoom(factor, left = this.width / 2, top = this.height / 2) {
    const [x, y] = this.toField(left, top);
    this.scale = clamp(this.scale * factor, this.fittingScale / 4, CLOSEST_ZOOM);
    const [movedLeft, movedTop] = this.toScreen(x, y);
    this.pan(left - movedLeft, top - movedTop);
  }
}

/** Dragging pans, and two fingers or the wheel zoom. A tap, or a hovering mouse, calls `onPoint`. */
function followPointers(view, onPoint) {
  const { element } = view;
  const pointers = new Map();
  let dragged = 0;
  const place = (event) => {
    const box = element.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  };
  const gap = (a, b) => Math.max(Math.hypot(a[0] - b[0], a[1] - b[1]), 1);

  element.addEventListener("pointerdown", (event) => {
    if (event.target !== element) return; // a zoom button
    element.setPointerCapture(event.pointerId);
    if (!pointers.size) dragged = 0;
    pointers.set(event.pointerId, place(event));
  });
  element.addEventListener("pointermove", (event) => {
    const [before, now] = [pointers.get(event.pointerId), place(event)];
    if (!before) return onPoint(...now);
    const other = [...pointers.values()].find((pointer) => pointer !== before);
    pointers.set(event.pointerId, now);
    dragged += gap(before, now);
    view.pan((now[0] - before[0]) / pointers.size, (now[1] - before[1]) / pointers.size);
    if (other) view.zoom(gap(now, other) / gap(before, other), (now[0] + other[0]) / 2, (now[1] + other[1]) / 2);
  });
  element.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && dragged <= TAP_SLOP) onPoint(...place(event));
  });
  element.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  element.addEventListener(
    "wheel",
    (event) => {
      event.preventDefault();
      const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? event.deltaY : event.deltaY * 30;
      view.zoom(Math.exp(-pixels / 400), ...place(event));
    },
    { passive: false },
  );
}

function followKeysAndButtons(view) {
  const moves = {
    ArrowLeft: () => view.pan(60, 0),
    ArrowRight: () => view.pan(-60, 0),
    ArrowUp: () => view.pan(0, 60),
    ArrowDown: () => view.pan(0, -60),
    "+": () => view.zoom(2),
    "=": () => view.zoom(2),
    "-": () => view.zoom(1 / 2),
    0: () => view.fit(),
  };
  view.element.addEventListener("keydown", (event) => {
    if (!moves[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    moves[event.key]();
  });
  byId("zoom-in").addEventListener("click", moves["+"]);
  byId("zoom-out").addEventListener("click", moves["-"]);
  byId("zoom-fit").addEventListener("click", moves[0]);
}
