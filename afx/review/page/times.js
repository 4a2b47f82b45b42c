// Times as people read them.
"use strict";

const TICK_STEPS_S = [1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600, 43200, 86400, 172800, 604800];
const DAY_S = 86400;

function twoDigits(number) {
  return String(number).padStart(2, "0");
}

function elapsed(seconds) {
  const whole = Math.round(seconds);
  const minutes = Math.floor(whole / 60);
  if (minutes < 60) return `${minutes}:${twoDigits(whole % 60)}`;
  return `${Math.floor(minutes / 60)}:${twoDigits(minutes % 60)}:${twoDigits(whole % 60)}`;
}

// The recorder's own clock, whatever the zone of this computer. `started` may lack a date.
function startInSeconds(started) {
  const [, date, time] = started.match(/^(?:(.*)T)?(\d\d:\d\d:\d\d(?:\.\d{1,3})?)/);
  return Date.parse(`${date ?? "1970-01-01"}T${time}Z`) / 1000;
}

function timeOfDay(started, seconds, dated) {
  const text = new Date(1000 * Math.round(startInSeconds(started) + seconds)).toISOString();
  return dated && started.includes("T") ? `${text.slice(5, 10)} ${text.slice(11, 16)}` : text.slice(11, 19);
}

function timeShown({ started }, seconds) {
  return started ? timeOfDay(started, seconds) : elapsed(seconds);
}

// Round times within a span, at least `leastS` apart, each with its text.
function ticks(span, leastS, started) {
  const step = TICK_STEPS_S.find((it) => it >= leastS) ?? TICK_STEPS_S.at(-1);
  const sinceMidnight = started ? startInSeconds(started) % DAY_S : 0;
  const found = [];
  let at = Math.ceil((span.start_s + sinceMidnight) / step) * step - sinceMidnight;
  for (; at < span.end_s; at += step) {
    const dated = span.end_s - span.start_s > DAY_S;
    found.push({ at, text: started ? timeOfDay(started, at, dated) : elapsed(at) });
  }
  return found;
}

// Of seconds, m:ss or h:mm:ss. NaN for any other text.
function secondsIn(text) {
  return text.split(":").reduce((sum, part) => 60 * sum + Number(part.trim() || NaN), 0);
}

// The time that the user typed, as the axes show it. With + in front it counts from the start.
// Of the days on which a clock showed it, the nearest to `near_s` is meant.
function timeTyped(text, { started, duration_s }, near_s) {
  let found = [secondsIn(text.replace(/^\+/, ""))];
  if (started && !text.startsWith("+")) {
    const [, date, time = "", second = ":00"] = text.match(/^(?:(?:\d{4}-)?(\d\d-\d\d) +)?(\d\d?:\d\d)(:[\d.]+)?$/) ?? [];
    const first_s = secondsIn(time + second) - (((startInSeconds(started) % DAY_S) + DAY_S) % DAY_S);
    const days = Array.from({ length: duration_s / DAY_S + 2 }, (_, day) => first_s + day * DAY_S);
    found = days.filter((it) => !date || timeOfDay(started, it, true).startsWith(date));
  }
  found = found.filter((it) => -1 < it && it < duration_s + 1);
  if (found.length) return found.sort((a, b) => Math.abs(a - near_s) - Math.abs(b - near_s))[0];
  const range = `${timeShown({ started }, 0)} to ${timeShown({ started }, duration_s)}`;
  throw new Error(`Write a time from ${range}${started ? ", or +h:mm:ss for the time since the start" : ""}`);
}
