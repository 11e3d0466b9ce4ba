// The time slider and the play button.

const SPEEDS = [1, 2, 5, 10, 20, 50, 100, 500, 2000];
const PLAYING_TIME = 30; // seconds that a whole mission should take at most, at the speed first offered

function startPlayer() {
  const [slider, button, speed] = [byId("time"), byId("play"), byId("speed")];
  let frame = null;

  function pause() {
    cancelAnimationFrame(frame);
    frame = null;
    button.textContent = "Play";
  }

  function play() {
    if (state.time >= mission.duration) update({ time: 0 });
    button.textContent = "Pause";
    let before = performance.now();
    frame = requestAnimationFrame(function advance(now) {
      const elapsed = clamp((now - before) / 1000, 0, 1); // a hidden tab gets no frames, and should not jump
      before = now;
      update({ time: Math.min(state.time + elapsed * speed.value, mission.duration) });
      if (state.time < mission.duration) frame = requestAnimationFrame(advance);
      else pause();
    });
  }

  function showTime() {
    slider.value = state.time;
    slider.setAttribute("aria-valuetext", formatClock(state.time));
    byId("clock").textContent = `${formatClock(state.time)} / ${formatClock(mission.duration)}`;
  }

  speed.append(...SPEEDS.map((factor) => html("option", { value: factor }, `${factor}×`)));
  speed.value = SPEEDS.find((factor) => mission.duration / factor <= PLAYING_TIME) ?? SPEEDS.at(-1);
  button.addEventListener("click", () => (frame === null ? play() : pause()));
  slider.addEventListener("input", () => update({ time: slider.valueAsNumber }));
  for (const link of document.querySelectorAll(".seek")) {
    link.addEventListener("click", () => {
      pause();
      update({ time: Number(link.dataset.time) });
      byId("map").scrollIntoView({ block: "nearest" });
    });
  }
  watch(["time"], showTime);
  showTime();
}
