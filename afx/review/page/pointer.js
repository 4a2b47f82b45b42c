// Clicks and drags on the timelines and the paper.
"use strict";

const GRIP_PX = 6;
// A hand slips while it clicks, and on a timeline a pixel may be a minute.
const SLIP_PX = { paper: 4, timeline: 10 };

let drag = null;

function watchPointer(canvas, spanOf, slipPx, onClick) {
  const secondsPerPx = () => (spanOf().end_s - spanOf().start_s) / canvas.clientWidth;
  const secondsAt = ({ clientX }) => {
    const seconds = spanOf().start_s + (clientX - canvas.getBoundingClientRect().left) * secondsPerPx();
    return Math.max(0, Math.min(seconds, state.recording.duration_s));
  };
  const edgeAt = (event) => edgeNear(secondsAt(event), GRIP_PX * secondsPerPx());

  canvas.onpointerdown = (event) => {
    if (!state.drawn || event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    drag = { x: event.clientX, from_s: secondsAt(event), edge: edgeAt(event), before: state.chosen, now: null };
  };
  canvas.onpointermove = (event) => {
    if (!state.drawn) return;
    if (!drag) canvas.style.cursor = edgeAt(event) ? "ew-resize" : "crosshair";
    if (!drag || (!drag.now && Math.abs(event.clientX - drag.x) < slipPx)) return;
    state.chosen = drag.now = dragged(drag, secondsAt(event));
    draw();
  };
  canvas.onpointerup = () => {
    if (!drag) return;
    const { from_s, edge, before, now } = drag;
    drag = null;
    if (!now) return act(() => state.drawn && onClick(from_s));
    if (edge && !before.isNew && !isPossible(before)) edit(() => resize(before, now));
    const moved_s = edge && now.start_s === before.start_s ? now.end_s : now.start_s;
    if (slipPx === SLIP_PX.timeline) act(() => goTo(moved_s));
  };
  canvas.onpointercancel = cancel;
}

// Ends a drag without a change, or else lets go of a new stretch.
function cancel() {
  if (drag) state.chosen = drag.before;
  else if (state.chosen?.isNew) state.chosen = null;
  drag = null;
  draw();
}

function edgeNear(seconds, within_s) {
  if (!state.chosen) return null;
  const distance = (edge) => Math.abs(state.chosen[edge] - seconds);
  const edge = distance("start_s") < distance("end_s") ? "start_s" : "end_s";
  return distance(edge) <= within_s ? edge : null;
}

function dragged({ from_s, edge, before }, at) {
  const fixed_s = edge ? before[edge === "start_s" ? "end_s" : "start_s"] : from_s;
  return { ...(edge ? before : { isNew: true }), start_s: Math.min(fixed_s, at), end_s: Math.max(fixed_s, at) };
}
