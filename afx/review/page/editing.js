// Changing labels. Only the chosen stretch can change, and only while it is on the paper.
"use strict";

// Gives true if someone else has changed the table since the page last saw it.
function takeLabels(answer, isOwnEdit = false) {
  const isChanged = !isOwnEdit && state.version !== null && answer.version !== state.version;
  state.stretches = answer.stretches;
  state.suggested = answer.suggested.map((it) => ({ ...it, label: "possible" }));
  state.version = answer.version;
  state.listed[state.place] = answer.progress;
  byId("undo").disabled = !answer.can_undo;
  byId("backup").textContent = answer.backup ? `The table as it was is in ${answer.backup}.` : "";
  drawList();
  if (isChanged) refreshList().catch(() => {});
  return isChanged;
}

function describeChange({ version, is_empty }) {
  if (is_empty) return `the table has been ${version === "none" ? "removed" : "emptied"} outside this page`;
  return "the table has been changed outside this page; these are its rows now";
}

// Keys that wait their turn were meant for what the page showed when they were pressed.
function edit(action) {
  const seen = state.scene;
  act(() => {
    if (seen === state.scene && state.drawn) return action();
    if (!byId("status").textContent) say("That key came before the recording was shown, and did nothing", true);
  });
}

// Gives the server's answer, or null if nothing was saved.
async function post(path, body = {}) {
  try {
    return await ask(path, {}, { ...body, version: state.version });
  } catch (error) {
    state.scene += 1;
    say(`Not saved: ${error.message}`, true);
    if (error.status === 409) {
      const answer = await ask(`recordings/${state.place}/labels`);
      takeLabels(answer);
      say(`Not saved: ${describeChange(answer)}`, true);
      if (!state.chosen?.isNew) state.chosen = stretchLike(state.chosen);
    }
    return null;
  }
}

async function save(what, body, wanted) {
  const answer = await post(`recordings/${state.place}/${what}`, body);
  if (answer) {
    say(answer.version === state.version ? "Nothing to change" : "Saved");
    takeLabels(answer, true);
    state.chosen = stretchLike(wanted);
  }
  draw();
}

// The table may round a time, as one that counts in samples does.
function stretchLike(wanted) {
  const isNear = (it) => ["start_s", "end_s"].every((edge) => Math.abs(it[edge] - wanted[edge]) < 0.02);
  return [...state.stretches, ...state.suggested].find((it) => it.label === wanted?.label && isNear(it)) ?? null;
}

function mark(label) {
  if (!state.chosen) return say("Choose a stretch first", true);
  if (!isOnPaper(state.chosen)) return say("The chosen stretch is not on the paper. Press S to see it, or click another", true);
  const wanted = { start_s: state.chosen.start_s, end_s: state.chosen.end_s, label };
  return save("mark", wanted, wanted);
}

function accept() {
  if (state.chosen?.isNew) return say("Give the new stretch a label", true);
  return mark(state.chosen?.label === "possible" ? "af" : state.chosen?.label);
}

function resize(stretch, { start_s, end_s }) {
  const wanted = { start_s, end_s, label: stretch.label };
  state.chosen = stretch;
  return save("resize", { ...wanted, old_start_s: stretch.start_s }, wanted);
}

async function undo() {
  const answer = await post("undo");
  if (!answer) return draw();
  const { place, kind, start_s, end_s } = answer.undone;
  state.version = answer.version;
  if (place === state.place) takeLabels(answer);
  else await openRecording(place);
  state.chosen = stretchAt((start_s + end_s) / 2);
  if (!isOnPaper(answer.undone)) await goTo(start_s);
  const times = `${timeShown(state.recording, start_s)} to ${timeShown(state.recording, end_s)}`;
  const what = { all: "accepting all", edge: `moving the edges to ${times}` }[kind] ?? `${NAMES[kind]} at ${times}`;
  say(`Undid ${what} in ${state.listed[place].name}`);
  draw();
}
