// The page's state, and what keys and the pointer do to it. The server keeps the labels.
"use strict";

const TOKEN = new URLSearchParams(location.search).get("token");
const PAPER_SPANS_S = [2.5, 5, 10, 20, 30, 60, 120];
const BEAT_SPANS_S = [10, 30, 60, 120, 300, 900, 3600];
const MAGNIFICATIONS = [1, 2, 4, 0.5];
// The middle timeline shows this many times as much as the paper.
const AROUND = 60;
const GRIP_PX = 6;

const state = {
  episodeLabels: [], listed: [], place: null, recording: null, whole: null,
  stretches: [], suggested: [], chosen: null,
  middle_s: 0, zoom: 2, magnified: 1, drawn: null,
};
const byId = (id) => document.getElementById(id);

async function ask(path, query = {}, body = undefined) {
  const post = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const address = `${path}?${new URLSearchParams({ ...query, token: TOKEN })}`;
  const response = await fetch(address, body ? post : {}).catch(() => {
    throw new Error("afx review is no longer running");
  });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.detail);
  return answer;
}

function say(text, isFault = false) {
  byId("status").textContent = text;
  byId("status").classList.toggle("fault", isFault);
}

// Actions take turns, so that a quick second key meets the result of the first.
let lastAction = Promise.resolve();
function act(action) {
  lastAction = lastAction.then(action).catch((error) => say(error.message, true));
}

// What is shown

function spanAround(seconds) {
  const last_s = state.recording.duration_s;
  const start_s = Math.max(0, Math.min(state.middle_s - seconds / 2, last_s - seconds));
  return { start_s, end_s: start_s + seconds };
}

function paperSeconds() {
  return (state.recording.leads.length ? PAPER_SPANS_S : BEAT_SPANS_S)[state.zoom];
}

function wholeSpan() {
  return { start_s: 0, end_s: state.recording.duration_s };
}

async function load() {
  const path = `recordings/${state.place}`;
  const span = spanAround(paperSeconds());
  const aroundSpan = spanAround(Math.min(AROUND * paperSeconds(), state.recording.duration_s));
  const [traces, trend, around] = await Promise.all([
    ask(`${path}/paper`, span), ask(`${path}/trend`, span), ask(`${path}/trend`, aroundSpan),
  ]);
  state.drawn = { span, traces, trend, aroundSpan, around };
  draw();
}

function draw() {
  if (!state.drawn) return;
  const { span, aroundSpan, around } = state.drawn;
  const legend = "RR intervals; shaded, the probability of AF";
  const length = aroundSpan.end_s - aroundSpan.start_s;
  byId("around").hidden = length >= state.recording.duration_s;
  const inner = byId("around").hidden ? span : aroundSpan;
  drawTimeline(byId("whole"), wholeSpan(), state.whole, inner, `Whole recording: ${legend}`, state);
  if (!byId("around").hidden) {
    drawTimeline(byId("around"), aroundSpan, around, span, `${elapsed(length)} around the paper`, state);
  }
  byId("chosen").textContent = describeChosen();
  drawPaper(byId("paper"), byId("lane"), state.drawn, state);
  byId("paper").dataset.span = `${span.start_s} ${span.end_s}`;
}

function describeChosen() {
  const { chosen, recording } = state;
  if (!chosen) return "";
  const time = (at) => (recording.started ? timeOfDay(recording.started, at) : elapsed(at));
  const times = `${time(chosen.start_s)} to ${time(chosen.end_s)} (${elapsed(chosen.end_s - chosen.start_s)})`;
  if (chosen.isNew) return `New stretch, ${times}: give it a label`;
  const place = stops().findIndex((it) => it.start_s === chosen.start_s && it.label === chosen.label);
  const number = place < 0 ? "" : `${place + 1} of ${stops().length}: `;
  return number + [NAMES[chosen.label], times, chosen.source].filter(Boolean).join(", ");
}

function progressText({ is_listed, is_begun, episodes, unreviewed }) {
  if (!is_listed) return "not in the table yet";
  const found = `${episodes || "no"} episode${episodes === 1 ? "" : "s"}`;
  if (unreviewed) return `${found}, ${unreviewed} to review`;
  return is_begun ? `${found}, reviewed` : found;
}

function drawList() {
  byId("recordings").replaceChildren(...state.listed.map((listed, place) => {
    const [item, button, progress] = ["li", "button", "small"].map((tag) => document.createElement(tag));
    progress.textContent = progressText(listed);
    button.append(listed.name, progress);
    button.setAttribute("aria-current", place === state.place);
    button.onclick = () => act(() => openRecording(place));
    item.append(button);
    return item;
  }));
  document.querySelector('[aria-current="true"]')?.scrollIntoView({ block: "nearest" });
}

// Moving about

function stops() {
  const episodes = state.stretches.filter((it) => state.episodeLabels.includes(it.label));
  return [...episodes, ...state.suggested].sort((a, b) => a.start_s - b.start_s);
}

function stretchAt(seconds) {
  return [...state.suggested, ...state.stretches].find((it) => it.start_s <= seconds && seconds < it.end_s) ?? null;
}

function goTo(seconds) {
  state.middle_s = Math.max(0, Math.min(seconds, state.recording.duration_s));
  return load();
}

function choose(stretch) {
  state.chosen = stretch;
  return goTo(stretch?.start_s ?? 0);
}

function step(direction) {
  const from_s = state.chosen?.start_s ?? state.middle_s;
  const next = direction > 0
    ? stops().find((it) => it.start_s > from_s)
    : stops().findLast((it) => it.start_s < from_s);
  if (next) return choose(next);
  say(`No ${direction > 0 ? "later" : "earlier"} episode in this recording`);
}

// A wheel sends more events than can be drawn, so those that come meanwhile are added up.
let unscrolled = 0;
function scroll(papers) {
  const isWaiting = unscrolled !== 0;
  unscrolled += papers;
  if (isWaiting) return;
  act(() => {
    const by = unscrolled;
    unscrolled = 0;
    return state.drawn && goTo((state.drawn.span.start_s + state.drawn.span.end_s) / 2 + by * paperSeconds());
  });
}

function zoom(by) {
  state.zoom = Math.max(0, Math.min(state.zoom + by, PAPER_SPANS_S.length - 1));
  return load();
}

async function openRecording(place) {
  if (!state.listed[place]) return;
  Object.assign(state, { place, recording: null, drawn: null, chosen: null });
  drawList();
  for (const canvas of document.querySelectorAll("canvas")) canvas.width = 0;
  for (const id of ["facts", "remarks", "chosen"]) byId(id).textContent = "";
  byId("name").textContent = state.listed[place].name;
  say("Detecting…");
  const recording = await ask(`recordings/${place}`);
  state.recording = recording;
  state.whole = await ask(`recordings/${place}/trend`, wholeSpan());
  takeLabels(recording);
  const burden = `AF burden ${(100 * recording.af_burden).toFixed(1)} %`;
  const began = recording.started && `began ${recording.started.replace("T", " ").slice(0, 19)}`;
  const facts = [elapsed(recording.duration_s), began, `the model says ${recording.rhythm}`, burden];
  byId("facts").textContent = facts.filter(Boolean).join(" · ");
  byId("remarks").textContent = [...recording.findings.map((it) => it.text), ...recording.warnings].join(" · ");
  say("");
  await choose(stops().find((it) => it.source !== "reviewed") ?? stops()[0] ?? stretchAt(0));
}

// Changing labels

function takeLabels({ stretches, suggested, can_undo, progress }) {
  state.stretches = stretches;
  state.suggested = suggested.map((it) => ({ ...it, label: "possible" }));
  state.listed[state.place] = progress;
  byId("undo").disabled = !can_undo;
  drawList();
}

async function save(what, body = {}) {
  const within_s = state.chosen && (state.chosen.start_s + state.chosen.end_s) / 2;
  try {
    takeLabels(await ask(`recordings/${state.place}/${what}`, {}, body));
    say("Saved");
  } catch (error) {
    say(`Not saved: ${error.message}`, true);
  }
  state.chosen = within_s === null ? null : stretchAt(within_s);
  draw();
}

function mark(label) {
  if (!state.chosen) return say("Choose a stretch first", true);
  return save("mark", { start_s: state.chosen.start_s, end_s: state.chosen.end_s, label });
}

function accept() {
  if (state.chosen?.isNew) return say("Give the new stretch a label", true);
  return mark(state.chosen?.label === "possible" ? "af" : state.chosen?.label);
}

// The pointer

function watchPointer(canvas, spanOf, onClick) {
  const secondsAt = (event) => {
    const [box, span] = [canvas.getBoundingClientRect(), spanOf()];
    const seconds = span.start_s + ((event.clientX - box.left) / box.width) * (span.end_s - span.start_s);
    return Math.max(0, Math.min(seconds, state.recording.duration_s));
  };
  const gripS = () => (GRIP_PX * (spanOf().end_s - spanOf().start_s)) / canvas.clientWidth;
  let drag = null;

  canvas.onpointerdown = (event) => {
    if (!state.drawn || event.button !== 0) return;
    canvas.setPointerCapture(event.pointerId);
    const from_s = secondsAt(event);
    drag = { from_s, grip: gripNear(from_s, gripS()), hasMoved: false };
  };
  canvas.onpointermove = (event) => {
    if (!state.drawn) return;
    const at = secondsAt(event);
    if (!drag) canvas.style.cursor = gripNear(at, gripS()) ? "ew-resize" : "crosshair";
    if (!drag || (!drag.hasMoved && Math.abs(at - drag.from_s) < gripS() / 2)) return;
    drag.hasMoved = true;
    state.chosen = dragged(drag, at);
    draw();
  };
  canvas.onpointerup = (event) => {
    const [ended, chosen] = [drag, state.chosen];
    drag = null;
    if (ended && !ended.hasMoved) act(() => onClick(secondsAt(event)));
    else if (ended?.grip && state.stretches.includes(ended.grip.stretch)) {
      const edges = { start_s: chosen.start_s, end_s: chosen.end_s };
      act(() => save("resize", { ...edges, old_start_s: ended.grip.stretch.start_s }));
    }
  };
}

// Two stretches meet at most edges. The chosen one is meant, and else an episode.
function gripNear(seconds, within_s) {
  for (const stretch of [state.chosen, ...stops(), ...state.stretches].filter(Boolean)) {
    const edge = ["start_s", "end_s"].find((it) => Math.abs(stretch[it] - seconds) <= within_s);
    if (edge) return { stretch, edge };
  }
  return null;
}

function dragged({ from_s, grip }, at) {
  const fixed_s = grip ? grip.stretch[grip.edge === "start_s" ? "end_s" : "start_s"] : from_s;
  const edges = { start_s: Math.min(fixed_s, at), end_s: Math.max(fixed_s, at) };
  return { ...(grip ? grip.stretch : { isNew: true }), ...edges };
}

// Keys and buttons

const ACTIONS = {
  n: () => step(1),
  p: () => step(-1),
  s: () => state.chosen && goTo(state.chosen.start_s),
  e: () => state.chosen && goTo(state.chosen.end_s),
  a: accept,
  r: () => mark("normal"),
  A: () => save("accept-all"),
  u: () => save("undo"),
  "+": () => zoom(-1),
  "=": () => zoom(-1),
  "-": () => zoom(1),
  g: () => {
    state.magnified = MAGNIFICATIONS[(MAGNIFICATIONS.indexOf(state.magnified) + 1) % MAGNIFICATIONS.length];
    draw();
  },
};

function press(key) {
  const by = { "]": 1, "[": -1 }[key];
  const papers = { ArrowRight: 0.5, ArrowLeft: -0.5 }[key];
  if (by) act(() => openRecording(state.place + by));
  else if (papers) scroll(papers);
  else if (ACTIONS[key]) act(() => state.drawn && ACTIONS[key]());
  return Boolean(by || papers || ACTIONS[key]);
}

function onKey(event) {
  if (event.target === byId("goto")) return;
  const isShortcut = (event.ctrlKey || event.metaKey) && !event.altKey;
  // Caps Lock must not turn Accept into Accept all.
  const key = event.key.length === 1 && !event.shiftKey ? event.key.toLowerCase() : event.key;
  if (isShortcut ? key === "z" && press("u") : press(key)) event.preventDefault();
}

function onWheel(event) {
  const sheet = byId("sheet");
  const scrollsLeads = sheet.scrollHeight > sheet.clientHeight && !event.shiftKey && !event.deltaX;
  if (scrollsLeads && !event.ctrlKey) return;
  event.preventDefault();
  if (event.ctrlKey) press(event.deltaY < 0 ? "+" : "-");
  else scroll((event.deltaX || event.deltaY) / sheet.clientWidth);
}

// Each label gets its name, its colour, a button and the next number as its key.
function addLabels(labels) {
  state.episodeLabels = labels.filter((it) => it.is_episode).map((it) => it.name);
  labels.forEach(({ name, title, review_colour }, place) => {
    NAMES[name] = title[0].toUpperCase() + title.slice(1);
    COLOURS[name] = review_colour;
    ACTIONS[place + 1] = () => mark(name);
    const [button, key] = ["button", "kbd"].map((tag) => document.createElement(tag));
    key.textContent = place + 1;
    button.append(`${NAMES[name]} `, key);
    button.style.borderBottomColor = review_colour;
    button.onclick = () => press(place + 1);
    byId("labels").append(button);
  });
}

function connect() {
  for (const button of document.querySelectorAll("[data-key]")) button.onclick = () => press(button.dataset.key);
  const chooseAt = (seconds) => {
    state.chosen = stretchAt(seconds);
    draw();
  };
  watchPointer(byId("whole"), wholeSpan, goTo);
  watchPointer(byId("around"), () => state.drawn.aroundSpan, goTo);
  for (const id of ["lane", "paper"]) watchPointer(byId(id), () => state.drawn.span, chooseAt);
  byId("goto").onchange = ({ target }) => {
    const seconds = secondsIn(target.value);
    target.value = "";
    target.blur();
    act(() => (Number.isNaN(seconds) ? say("Write a time as h:mm:ss", true) : state.drawn && goTo(seconds)));
  };
  byId("sheet").addEventListener("wheel", onWheel, { passive: false });
  addEventListener("keydown", onKey);
  addEventListener("resize", draw);
}

async function begin() {
  const { recordings, table, disclaimer, labels } = await ask("recordings");
  addLabels(labels);
  state.listed = recordings;
  byId("about").textContent = `Saved to ${table}. ${disclaimer}`;
  // A review goes on where it was left: in the last recording that was begun, unless that is done.
  const last = recordings.findLastIndex((it) => it.is_begun);
  await openRecording(last >= 0 && recordings[last].unreviewed ? last : Math.min(last + 1, recordings.length - 1));
}

connect();
act(begin);
