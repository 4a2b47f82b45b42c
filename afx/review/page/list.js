// The list of recordings: what is known of each, and the filter that picks among them.
"use strict";

const POLL_MS = 1500;
// Nearly every long recording has a little noise.
const MUCH_NOISE = 0.1;

const isEpisode = (stretch) => state.episodeLabels.includes(stretch.label);
const isPossible = (stretch) => stretch.label === "possible";
const isToReview = (stretch) => isPossible(stretch) || (isEpisode(stretch) && stretch.source === "model-labelled");

// Each filter lists some recordings, and has N and P stop at some stretches.
const FILTERS = {
  all: { title: "All", lists: () => true, stopsAt: (it) => isEpisode(it) || isPossible(it) },
  open: { title: "To review", lists: (it) => it.unreviewed || it.possible, stopsAt: isToReview },
  episodes: { title: "AF or flutter", lists: (it) => it.episodes, stopsAt: isEpisode },
  possible: { title: "Possible AF", lists: (it) => it.possible, stopsAt: isPossible },
  noise: { title: "Noise", lists: (it) => it.noisy_share >= MUCH_NOISE, stopsAt: (it) => it.label === "noisy" },
  errors: { title: "Unreadable", lists: (it) => it.error, stopsAt: () => false },
};
const currentFilter = () => FILTERS[byId("filter").value];
const isPending = (listed) => !listed.is_judged && !listed.error;

function progressText(listed) {
  const { error, is_begun, episodes, unreviewed, possible, noisy_share } = listed;
  if (error) return "unreadable";
  if (isPending(listed) && !listed.is_listed) return "not judged yet";
  return [
    `${episodes || "no"} episode${episodes === 1 ? "" : "s"}`,
    unreviewed ? `${unreviewed} to review` : is_begun && "reviewed",
    possible && `${possible} possible`,
    FILTERS.noise.lists(listed) && `${Math.round(100 * noisy_share)} % noise`,
  ].filter(Boolean).join(", ");
}

function buildList() {
  byId("filter").append(...Object.keys(FILTERS).map((name) => new Option("", name)));
  byId("filter").onchange = ({ target }) => {
    target.blur();
    drawList();
    draw();
  };
  state.listed.forEach((listed, place) => {
    const [item, button, progress] = ["li", "button", "small"].map((tag) => document.createElement(tag));
    button.append(listed.name, progress);
    button.onclick = () => act(() => openRecording(place));
    item.append(button);
    byId("recordings").append(item);
  });
}

function drawList() {
  state.listed.forEach((listed, place) => {
    const item = byId("recordings").children[place];
    const mark = (listed.episodes && "af") || (listed.possible && "possible") || (FILTERS.noise.lists(listed) && "noisy");
    item.hidden = place !== state.place && !currentFilter().lists(listed);
    item.style.borderLeftColor = COLOURS[mark] ?? "";
    item.firstChild.setAttribute("aria-current", place === state.place);
    item.querySelector("small").textContent = progressText(listed);
  });
  for (const option of byId("filter").options) {
    const { title, lists } = FILTERS[option.value];
    option.text = `${title} (${state.listed.filter(lists).length})`;
  }
  const pending = state.listed.filter(isPending).length;
  byId("judged").textContent = pending ? `${pending} still to be judged` : "";
}

async function refreshList() {
  const version = state.version;
  const { recordings } = await ask("recordings");
  // An answer from before the latest edit would bring back old counts.
  if (version === state.version) state.listed = recordings;
  drawList();
}

async function followJudging() {
  await refreshList().catch(() => {});
  if (state.listed.some(isPending)) setTimeout(followJudging, POLL_MS);
}

// The places of the recordings before or after the open one, the nearest first.
function placesBeyond(direction) {
  const places = [...state.listed.keys()].filter((it) => direction * (it - state.place) > 0);
  return direction > 0 ? places : places.reverse();
}

function mayHaveStops(listed) {
  const isAll = currentFilter() === FILTERS.all;
  return isPending(listed) || (isAll ? listed.episodes || listed.possible : currentFilter().lists(listed));
}
