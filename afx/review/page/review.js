// The page's state, and how keys move through the recordings. The server keeps the labels.
"use strict";

const TOKEN = new URLSearchParams(location.search).get("token");
const PAPER_SPANS_S = [2.5, 5, 10, 20, 50, 100];
const BEAT_SPANS_S = [10, 30, 60, 300, 900, 3600];
const GAINS = [USUAL_GAIN, 20, 40, 2.5, 5];
// The middle timeline shows this many times as much as the paper.
const AROUND = 60;
// Long enough for someone who works fast by the keys to notice that an edit failed.
const FAULT_STAYS_MS = 2500;

const state = {
  episodeLabels: [], listed: [], place: null, recording: null, whole: null,
  version: null, stretches: [], suggested: [], chosen: null,
  middle_s: 0, zoom: 2, gain: USUAL_GAIN, drawn: null,
  // It counts up whenever the page shows something that the user could not foresee.
  scene: 0,
};
const byId = (id) => document.getElementById(id);

async function ask(path, query = {}, body = undefined) {
  const post = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const address = `${path}?${new URLSearchParams({ ...query, token: TOKEN })}`;
  const response = await fetch(address, body ? post : {}).catch(() => {
    throw new Error("afx review is no longer running");
  });
  const answer = await response.json();
  if (!response.ok) throw Object.assign(new Error(answer.detail), { status: response.status });
  return answer;
}

let staysUntil = 0;
function say(text, isFault = false) {
  byId("status").textContent = text;
  byId("status").classList.toggle("fault", isFault);
  staysUntil = isFault ? performance.now() + FAULT_STAYS_MS : 0;
}

// Actions take turns, so that a quick second key meets the result of the first.
let lastAction = Promise.resolve();
let waitingActions = 0;
function act(action) {
  waitingActions += 1;
  lastAction = lastAction.then(() => {
    waitingActions -= 1;
    if (performance.now() > staysUntil) say("");
    return action();
  }).catch((error) => {
    say(error.message, true);
    staysUntil = 0;
  });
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
  byId("scale").textContent = describeScale(span, state);
  drawPaper(byId("paper"), byId("lane"), state.drawn, state);
  byId("paper").dataset.span = `${span.start_s} ${span.end_s}`;
  const { place, middle_s, zoom, gain, chosen } = state;
  sessionStorage.setItem(TOKEN, JSON.stringify({ place, middle_s, zoom, gain, chosen, filter: byId("filter").value }));
}

function isOnPaper({ start_s, end_s }) {
  return start_s < state.drawn.span.end_s && state.drawn.span.start_s < end_s;
}

function describeChosen() {
  const { chosen, recording } = state;
  if (!chosen) return "";
  const time = (at) => timeShown(recording, at);
  const times = `${time(chosen.start_s)} to ${time(chosen.end_s)} (${elapsed(chosen.end_s - chosen.start_s)})`;
  if (chosen.isNew) return `New stretch, ${times}: give it a label`;
  const place = stops().findIndex((it) => it.start_s === chosen.start_s && it.label === chosen.label);
  const number = place < 0 ? "" : `${place + 1} of ${stops().length}: `;
  return number + [NAMES[chosen.label], times, chosen.source].filter(Boolean).join(", ");
}

// Moving about

function stops(stopsAt = currentFilter().stopsAt) {
  return [...state.stretches, ...state.suggested].filter(stopsAt).sort((a, b) => a.start_s - b.start_s);
}

// Noise or a possible episode may lie within a longer stretch.
function stretchAt(seconds) {
  const found = [...state.suggested, ...state.stretches].filter((it) => it.start_s <= seconds && seconds < it.end_s);
  return found.sort((a, b) => a.end_s - a.start_s - (b.end_s - b.start_s))[0] ?? null;
}

function goTo(seconds) {
  state.middle_s = Math.max(0, Math.min(seconds, state.recording.duration_s));
  return load();
}

function choose(stretch) {
  state.chosen = stretch;
  return goTo(stretch?.start_s ?? 0);
}

function chooseAt(seconds) {
  state.chosen = stretchAt(seconds);
  draw();
}

function jumpTo(seconds) {
  state.chosen = stretchAt(seconds);
  return goTo(seconds);
}

async function step(direction) {
  const from_s = state.chosen && isOnPaper(state.chosen) ? state.chosen.start_s : state.middle_s;
  const among = (found) => found.at(direction > 0 ? 0 : -1);
  const next = state.drawn && among(stops().filter((it) => direction * (it.start_s - from_s) > 0));
  if (next) return choose(next);
  if (!(await openFirst(placesBeyond(direction), mayHaveStops, () => among(stops())))) {
    say(`Nothing more to stop at, in this or any ${direction > 0 ? "later" : "earlier"} recording`);
  }
}

// Opens recordings until `pick` finds a stretch in one, or the user does something else.
async function openFirst(places, isCandidate, pick) {
  for (const place of places) {
    if (!isCandidate(state.listed[place])) continue;
    await openRecording(place, pick).catch((error) => say(error.message, true));
    if (waitingActions || (state.drawn && pick())) return true;
  }
  return false;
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

async function openRecording(place, pick = () => stops().find(isToReview) ?? stops()[0]) {
  Object.assign(state, { place, recording: null, drawn: null, chosen: null });
  cancel();
  drawList();
  byId("recordings").children[place].scrollIntoView({ block: "nearest" });
  for (const canvas of document.querySelectorAll("canvas")) canvas.width = 0;
  for (const id of ["remarks", "chosen", "scale"]) byId(id).textContent = "";
  byId("name").textContent = state.listed[place].name;
  byId("facts").textContent = "Detecting…";
  try {
    const recording = await ask(`recordings/${place}`);
    state.recording = recording;
    state.whole = await ask(`recordings/${place}/trend`, wholeSpan());
    if (takeLabels(recording)) say(`Take care: ${describeChange(recording)}`, true);
    describeRecording(recording);
    await choose(pick() ?? stretchAt(0));
  } finally {
    if (!state.drawn) byId("facts").textContent = "";
    state.scene += 1;
  }
}

function describeRecording({ duration_s, started, rhythm, af_burden, findings, warnings }) {
  const began = started && `began ${started.replace("T", " ").match(/^[^:]*:\d\d:\d\d(\.\d{1,3})?/)[0]}`;
  const facts = [elapsed(duration_s), began, `the model says ${rhythm}`, `AF burden ${(100 * af_burden).toFixed(1)} %`];
  byId("facts").textContent = facts.filter(Boolean).join(" · ");
  byId("remarks").textContent = [...findings.map((it) => it.text), ...warnings].join(" · ");
}

// Keys and buttons

const EDITS = {
  a: accept,
  r: () => mark("normal"),
  A: () => save("accept-all", {}, state.chosen),
  u: undo,
};
const VIEWS = {
  s: () => state.chosen && goTo(state.chosen.start_s),
  e: () => state.chosen && goTo(state.chosen.end_s),
  "+": () => zoom(-1),
  "=": () => zoom(-1),
  "-": () => zoom(1),
  g: () => {
    state.gain = GAINS[(GAINS.indexOf(state.gain) + 1) % GAINS.length];
    draw();
  },
  ArrowDown: () => byId("sheet").scrollBy(0, LEAST_LEAD_PX),
  ArrowUp: () => byId("sheet").scrollBy(0, -LEAST_LEAD_PX),
};
// These work also while the open recording is one that cannot be read.
const MOVES = {
  n: () => act(() => step(1)),
  p: () => act(() => step(-1)),
  "]": () => act(() => openNeighbour(1)),
  "[": () => act(() => openNeighbour(-1)),
  ArrowRight: () => scroll(0.5),
  ArrowLeft: () => scroll(-0.5),
};

function openNeighbour(direction) {
  const place = placesBeyond(direction).find((it) => currentFilter().lists(state.listed[it]));
  return place === undefined ? say("There is no further recording in the list") : openRecording(place);
}

function press(key, isHeld = false) {
  if (key === "Escape") cancel();
  else if (EDITS[key] && !isHeld && !drag) edit(EDITS[key]);
  else if (VIEWS[key]) act(() => state.drawn && VIEWS[key]());
  else if (MOVES[key] && !drag) MOVES[key]();
  return Boolean(EDITS[key] || VIEWS[key] || MOVES[key]);
}

function onKey(event) {
  if (event.target.matches("input, select")) return;
  const isShortcut = (event.ctrlKey || event.metaKey) && !event.altKey;
  // Caps Lock must not turn Accept into Accept all.
  const key = event.key.length === 1 && !event.shiftKey ? event.key.toLowerCase() : event.key;
  if (isShortcut ? key === "z" && press("u", event.repeat) : press(key, event.repeat)) event.preventDefault();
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
    EDITS[place + 1] = () => mark(name);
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
  watchPointer(byId("whole"), wholeSpan, SLIP_PX.timeline, jumpTo);
  watchPointer(byId("around"), () => state.drawn.aroundSpan, SLIP_PX.timeline, jumpTo);
  for (const id of ["lane", "paper"]) watchPointer(byId(id), () => state.drawn.span, SLIP_PX.paper, chooseAt);
  byId("goto").onchange = ({ target }) => {
    const text = target.value.trim();
    target.value = "";
    target.blur();
    act(() => state.drawn && jumpTo(Math.max(0, timeTyped(text, state.recording, state.middle_s))));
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
  buildList();
  followJudging();
  const left = JSON.parse(sessionStorage.getItem(TOKEN));
  if (left) return resume(left);
  const needsWork = (it) => FILTERS.open.lists(it) || (isPending(it) && !it.is_listed);
  if (!(await openFirst(state.listed.keys(), needsWork, () => stops(isToReview)[0]))) {
    await openRecording(Math.max(0, state.listed.findIndex((it) => !it.is_begun && !it.error)));
  }
}

async function resume({ place, middle_s, zoom, gain, chosen, filter }) {
  Object.assign(state, { zoom, gain });
  byId("filter").value = filter;
  await openRecording(place, () => (chosen?.isNew ? chosen : stretchLike(chosen)));
  await goTo(middle_s);
}

connect();
act(begin);
