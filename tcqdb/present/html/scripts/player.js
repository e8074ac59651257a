// The slider that plays a group's edges in time.

const PLAY_TIME = 8000; // milliseconds for all steps
let playing = null;

function pause() {
  clearInterval(playing);
  playing = null;
  byId("play").textContent = "Play";
}

// `steps` each have a `moment` and a `text`. At the end `show` gets null, which stands for all.
function startPlayer(steps, show) {
  const slider = byId("moment");
  const isOver = () => Number(slider.value) > steps.length;
  const update = () => {
    byId("now").textContent = isOver() ? "All of its time" : steps[slider.value - 1].text;
    show(isOver() ? null : steps[slider.value - 1].moment);
  };
  pause();
  slider.max = steps.length + 1;
  slider.value = slider.max;
  slider.oninput = update;
  byId("now").textContent = "All of its time";
  byId("play").onclick = () => {
    if (playing) return pause();
    if (isOver()) slider.value = 1;
    byId("play").textContent = "Pause";
    update();
    const interval = clamp(PLAY_TIME / steps.length, 50, 500);
    playing = setInterval(() => {
      slider.value = Number(slider.value) + Math.ceil((steps.length * interval) / PLAY_TIME);
      update();
      if (isOver()) pause();
    }, interval);
  };
}
