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
function timeOfDay(started, seconds, dated) {
  const [, date, time] = started.match(/^(?:(.*)T)?(\d\d:\d\d:\d\d)/);
  const start = Date.parse(`${date ?? "1970-01-01"}T${time}Z`);
  const text = new Date(start + 1000 * Math.round(seconds)).toISOString();
  return dated && date ? `${text.slice(5, 10)} ${text.slice(11, 16)}` : text.slice(11, 19);
}

// Round times within a span, at least `leastS` apart, each with its text.
function ticks(span, leastS, started) {
  const step = TICK_STEPS_S.find((it) => it >= leastS) ?? TICK_STEPS_S.at(-1);
  const sinceMidnight = started ? secondsIn(timeOfDay(started, 0)) : 0;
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
