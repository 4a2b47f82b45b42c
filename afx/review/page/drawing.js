// Draws the timelines and the paper. Nothing here changes the state.
"use strict";

// The server's labels are added to these when the page begins.
const COLOURS = { possible: "#e69f00" };
const NAMES = { possible: "Possible AF" };
const INK = "#15181c";
const QUIET = "#59636e";
const LANE_PX = 20;
const AXIS_PX = 16;
const TICK_PX = 110;
const RR_LIMITS_S = { least: 0.2, most: 2 };
// Ten seconds at the usual 25 mm/s. Zooming changes the paper's speed, and not its grid.
const PAPER_MM = 250;
const USUAL_GAIN = 10;
const LONG_COLOUR = "#b42318";
const MOST_NUMBERED = 5;
const LEAST_LEAD_PX = 90;

// A canvas that shows a span of time, cleared and sized for the screen's pixels.
function panel(canvas, span) {
  const { width, height } = canvas.getBoundingClientRect();
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "11px system-ui, sans-serif";
  const pxPerS = width / (span.end_s - span.start_s);
  const x = (seconds) => (seconds - span.start_s) * pxPerS;
  return { pen, width, height, span, pxPerS, x };
}

// At least a pixel wide, so that a brief episode shows in a long recording.
function fillSpan({ pen, x, width }, span, top, height, colour, alpha = 1) {
  const left = Math.max(x(span.start_s), -2);
  const right = Math.min(x(span.end_s), width + 2);
  if (right < left) return;
  pen.globalAlpha = alpha;
  pen.fillStyle = colour;
  pen.fillRect(left, top, Math.max(right - left, 1), height);
  pen.globalAlpha = 1;
}

function write({ pen }, text, x, y, colour = QUIET) {
  pen.lineWidth = 3;
  pen.strokeStyle = "#ffffffcc";
  pen.strokeText(text, x, y);
  pen.fillStyle = colour;
  pen.fillText(text, x, y);
}

function drawLane(on, { stretches, suggested, chosen, recording }) {
  // Noise may lie within a rhythm, and a brief episode must not be painted over.
  const layer = ({ label }) => ["af", "noisy"].indexOf(label);
  for (const it of [...stretches].sort((a, b) => layer(a) - layer(b))) {
    const isOpen = it.source === "model-labelled";
    const faint = it.label === "af" ? 0.55 : 0.3;
    fillSpan(on, it, 0, LANE_PX, COLOURS[it.label], isOpen ? faint : 1);
    const left = Math.max(on.x(it.start_s), 0);
    if (Math.min(on.x(it.end_s), on.width) - left > 150) {
      on.pen.fillStyle = isOpen ? INK : "#fff";
      on.pen.fillText([NAMES[it.label], it.source].filter(Boolean).join(", "), left + 6, 14);
    }
  }
  for (const [start_s, end_s] of recording.gaps_s) {
    const left = Math.max(on.x(start_s), 0);
    if (Math.min(on.x(end_s), on.width) - left > 70) write(on, "No samples", left + 6, 14);
  }
  for (const it of suggested) fillSpan(on, it, LANE_PX - 6, 6, COLOURS.possible);
  if (!chosen) return;
  fillSpan(on, chosen, 0, 2, INK);
  fillSpan(on, chosen, LANE_PX - 2, 2, INK);
  drawEdges(on, chosen, LANE_PX);
}

function drawEdges({ pen, x }, span, height) {
  pen.fillStyle = INK;
  for (const edge of [span.start_s, span.end_s]) pen.fillRect(x(edge) - 1, 0, 2, height);
}

function drawAxis(on, started) {
  for (const { at, text } of ticks(on.span, TICK_PX / on.pxPerS, started)) {
    on.pen.fillStyle = QUIET;
    on.pen.fillRect(on.x(at), on.height - AXIS_PX, 1, 6);
    on.pen.fillText(text, on.x(at) + 3, on.height - 4);
  }
}

// The probability of AF as an area, and each RR interval as a dot.
function drawTrend(on, trend, top, height) {
  trend.p_af.forEach((p, i) => {
    const span = { start_s: trend.starts_s[i], end_s: trend.ends_s[i] + 0.5 / on.pxPerS };
    fillSpan(on, span, top + height * (1 - p), height * p, "#f7dcc8");
  });
  const { least, most } = RR_LIMITS_S;
  const y = (rr) => top + (height * (most - Math.min(Math.max(rr, least), most))) / (most - least);
  const size = Math.min(5, Math.max(1, 30 / Math.sqrt(trend.beats_s.length)));
  on.pen.fillStyle = "#1d3f66";
  trend.rr_s.forEach((rr, i) => {
    if (rr !== null && rr <= most) on.pen.fillRect(on.x(trend.beats_s[i]) - size / 2, y(rr) - size / 2, size, size);
  });
  for (const [start_s, end_s] of trend.long_s) {
    const length = trend.long_s.length <= MOST_NUMBERED ? ` ${(end_s - start_s).toFixed(1)} s` : "";
    write(on, `▲${length}`, on.x(end_s) - 5, top + 10, LONG_COLOUR);
  }
  for (const rr of [0.5, 1, 1.5]) {
    fillSpan(on, on.span, y(rr), 1, INK, 0.08);
    write(on, `${rr} s`, 2, y(rr) + 4);
  }
}

function drawTimeline(canvas, span, trend, inner, title, state) {
  const on = panel(canvas, span);
  const height = on.height - LANE_PX - AXIS_PX;
  fillSpan(on, span, LANE_PX, height, "#fafbfc");
  drawTrend(on, trend, LANE_PX, height);
  drawLane(on, state);
  drawAxis(on, state.recording.started);
  on.pen.strokeStyle = "#1a56db";
  on.pen.lineWidth = 2;
  const wide = Math.max(2, on.x(inner.end_s) - on.x(inner.start_s));
  on.pen.strokeRect(on.x(inner.start_s), LANE_PX + 1, wide, height - 2);
  write(on, title, on.width - on.pen.measureText(title).width - 4, LANE_PX + 23);
}

function drawGrid(on) {
  const pxPerMm = on.width / PAPER_MM;
  fillSpan(on, on.span, 0, on.height, "#fffafa");
  for (const [mm, colour] of [[1, "#f9e2e2"], [5, "#eeb5b5"], [25, "#e09090"]]) {
    const step = mm * pxPerMm;
    if (step < 3) continue;
    on.pen.fillStyle = colour;
    const first = -((on.span.start_s * on.pxPerS) % step);
    for (let x = first; x < on.width; x += step) on.pen.fillRect(Math.round(x), 0, 1, on.height);
    if (mm === 25) continue;
    for (let y = 0; y < on.height; y += step) on.pen.fillRect(0, Math.round(y), on.width, 1);
  }
}

function drawTrace({ pen, x }, trace, y) {
  pen.beginPath();
  let isDown = false;
  trace.values.forEach((value, i) => {
    if (value !== null) pen[isDown ? "lineTo" : "moveTo"](x(trace.start_s + i * trace.step_s), y(value));
    isDown = value !== null;
  });
  pen.strokeStyle = INK;
  pen.lineWidth = 1.2;
  pen.lineJoin = "round";
  pen.stroke();
}

// One gain serves all leads and all speeds, as on paper.
function drawLeads(on, traces, { gain, recording }) {
  const rowPx = on.height / traces.length;
  const pxPerUnit = (gain * on.width) / PAPER_MM / (recording.units_per_mv ?? 1);
  traces.forEach((trace, row) => {
    drawTrace(on, trace, (value) => (row + 0.6) * rowPx - value * pxPerUnit);
    write(on, recording.leads[row], 6, row * rowPx + 26, INK);
  });
}

function describeScale(span, { gain, recording }) {
  if (!recording.leads.length) return "";
  const height = recording.units_per_mv ? `no unit, × ${gain / USUAL_GAIN}` : `${gain} mm/mV`;
  return `${+(PAPER_MM / (span.end_s - span.start_s)).toFixed(1)} mm/s, ${height}`;
}

function drawBeats(on, trend) {
  const isRoomy = on.width / trend.beats_s.length > 30;
  trend.beats_s.forEach((at, i) => {
    on.pen.fillStyle = COLOURS.other;
    on.pen.fillRect(on.x(at) - 1, 0, 2, 7);
    const rr = trend.rr_s[i];
    if (isRoomy && rr !== null && rr <= RR_LIMITS_S.most) {
      write(on, String(Math.round(1000 * rr)), on.x(at - rr / 2) - 10, 11, COLOURS.other);
    }
  });
  for (const [start_s, end_s] of trend.long_s) {
    const middle = (Math.max(on.x(start_s), 0) + Math.min(on.x(end_s), on.width)) / 2;
    write(on, String(Math.round(1000 * (end_s - start_s))), middle - 12, 11, LONG_COLOUR);
  }
}

function drawPaper(canvas, lane, { span, traces, trend }, state) {
  canvas.style.height = `${Math.max(canvas.parentElement.clientHeight - lane.clientHeight, LEAST_LEAD_PX * traces.length)}px`;
  const on = panel(canvas, span);
  if (traces.length) drawGrid(on);
  else drawTrend(on, trend, 0, on.height);
  for (const it of traces.length ? state.stretches : []) {
    if (it.label !== "normal") fillSpan(on, it, 0, on.height, COLOURS[it.label], 0.07);
  }
  if (state.chosen?.isNew) fillSpan(on, state.chosen, 0, on.height, "#1a56db", 0.12);
  drawLeads(on, traces, state);
  drawBeats(on, trend);
  if (state.chosen) drawEdges(on, state.chosen, on.height);
  const above = panel(lane, span);
  drawLane(above, state);
  drawAxis(above, state.recording.started);
}
