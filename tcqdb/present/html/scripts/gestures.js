// Zooming and dragging in a picture, by mouse, by its buttons and by keys.

const ZOOM_STEP = 1.5;
const KEY_STEP = 60; // pixels
const LEAST_DRAG = 4; // pixels; less is a click
const SCROLL_PAUSE = 400; // milliseconds

let lastScroll = -Infinity;
let isDragging = false;
addEventListener("scroll", (event) => {
  lastScroll = event.timeStamp;
  hideTip();
});

function pointIn(svg, event) {
  const box = svg.getBoundingClientRect();
  return { x: event.clientX - box.left, y: event.clientY - box.top };
}

// `view` has zoom(factor, x, y), pan(dx, dy), reset(), isWhole(), and grab(event, point), which
// gives what a drag from there does: move(point, dx, dy), and perhaps end(point).
function addGestures(svg, view) {
  const zoomBy = (factor) => view.zoom(factor, svg.clientWidth / 2, svg.clientHeight / 2);
  const keys = {
    "+": () => zoomBy(ZOOM_STEP),
    "=": () => zoomBy(ZOOM_STEP),
    "-": () => zoomBy(1 / ZOOM_STEP),
    0: () => view.reset(),
    ArrowLeft: () => view.pan(KEY_STEP, 0),
    ArrowRight: () => view.pan(-KEY_STEP, 0),
    ArrowUp: () => view.pan(0, KEY_STEP),
    ArrowDown: () => view.pan(0, -KEY_STEP),
  };
  svg.tabIndex = 0;
  svg.onkeydown = (event) => {
    if (!Object.hasOwn(keys, event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    keys[event.key]();
  };
  const buttons = [["+", "+", "Zoom in"], ["-", "−", "Zoom out"], ["0", "Reset", "Show all"]];
  fill(byId(`${svg.id}-zoom`), buttons.map(([key, text, title]) =>
    Object.assign(element("button", { title, "aria-label": title }, text), { onclick: keys[key] })));

  // The wheel goes on scrolling the page if it was doing so, or if there is nothing to zoom out of.
  svg.addEventListener("wheel", (event) => {
    if (event.timeStamp - lastScroll < SCROLL_PAUSE || (event.deltaY >= 0 && view.isWhole())) return;
    event.preventDefault();
    const { x, y } = pointIn(svg, event);
    view.zoom(2 ** (-clamp(event.deltaY, -120, 120) / 240), x, y);
  }, { passive: false });

  svg.ondragstart = (event) => event.preventDefault();
  svg.onpointerdown = (event) => event.button === 0 && follow(svg, event, view.grab(event, pointIn(svg, event)));
}

function follow(svg, press, drag) {
  let last = pointIn(svg, press);
  const listening = new AbortController();
  const listen = (type, handle) => addEventListener(type, handle, { capture: true, signal: listening.signal });
  listen("pointermove", (event) => {
    const point = pointIn(svg, event);
    if (!isDragging && Math.hypot(point.x - last.x, point.y - last.y) < LEAST_DRAG) return;
    isDragging = true;
    hideTip();
    drag.move(point, point.x - last.x, point.y - last.y);
    last = point;
  });
  listen("click", (event) => {
    if (!isDragging) return;
    event.preventDefault();
    event.stopPropagation();
  });
  for (const type of ["pointerup", "pointercancel"]) {
    listen(type, () => {
      if (isDragging) drag.end?.(last);
      // After the click that ends the drag.
      setTimeout(() => {
        listening.abort();
        isDragging = false;
      });
    });
  }
}
