// Follows rlim's events, and keeps the page up to date. Whatever was received is only ever set as text.
import {Chart, clock, firstFrom, shortNumber} from "./chart.js";

const MOST_LIVE_SAMPLES = 1e6, MOST_LOG_ENTRIES = 500, REPLAY_WINDOWS_A_SECOND = 0.15;

/** @param {string} id */
const element = id => document.getElementById(id);

const signal = {times: [], values: [], symbols: [], slot: 0, doubtful: 0};
// `end` is null while the window follows the signal, and `span` until someone chooses one.
const sight = {end: null, span: null, isReplaying: false};
let settings = {live: true}, hasEnded = false, isStale = true;

const chart = new Chart(signal, (from, to) => look(to, to - from));

const firstTime = () => signal.times[0] || 0;
const lastTime = () => signal.times[signal.times.length - 1] || 0;

function span() {
  const slots = element("signal").clientWidth / 12;
  return sight.span || (signal.slot > 0 ? slots * signal.slot : 30);
}

function windowEnd() {
  return sight.end === null ? Math.max(lastTime(), firstTime() + span()) : sight.end;
}

/** @param {number|null} end
 * @param {number|null} [seconds] */
function look(end, seconds = sight.span) {
  Object.assign(sight, {end, span: seconds && Math.max(seconds, 0.01), isReplaying: false});
  isStale = true;
}

/** @param {number} factor */
function zoom(factor) {
  const seconds = Math.min(span() * factor, Math.max(2 * (lastTime() - firstTime()), span()));
  look(sight.end === null ? null : sight.end + (seconds - span()) / 2, seconds);
}

function showAll() {
  look(hasEnded ? lastTime() : null, lastTime() - firstTime() || null);
}

function togglePause() {
  if (!hasEnded) {
    look(sight.end === null ? windowEnd() : null);
  } else if (sight.isReplaying) {
    look(sight.end);
  } else {
    const isAtEnd = windowEnd() >= lastTime();
    if (span() >= lastTime() - firstTime()) sight.span = null;
    look(isAtEnd ? firstTime() + span() : sight.end);
    sight.isReplaying = true;
  }
}

/** @param {string} text
 * @param {string} style */
function showLink(text, style) {
  element("link").textContent = text;
  element("link").className = `badge ${style}`;
}

/** @param {string} hex */
function textOf(hex) {
  const bytes = Uint8Array.from(hex.match(/../g) || [], pair => parseInt(pair, 16));
  // Control characters as their pictures, so that they can be seen.
  return Array.from(new TextDecoder().decode(bytes), character => character < " " && !"\n\t".includes(character)
    ? String.fromCharCode(0x2400 + character.charCodeAt(0)) : character).join("");
}

/** @param {string} style
 * @param {number|undefined} time
 * @param {string} sentence
 * @param {string} [text] */
function addToLog(style, time, sentence, text) {
  const entry = document.createElement("li"), button = document.createElement("button");
  entry.className = style;
  button.textContent = clock(time || 0);
  button.title = "Show the signal at this time";
  button.onclick = () => {
    sight.span = null;
    look((time || 0) + (style === "warning" || style === "note" ? 0.5 : 0.9) * span());
    element("charts").scrollIntoView({block: "nearest"});
  };
  entry.append(button, Object.assign(document.createElement("p"), {textContent: sentence}));
  if (text) entry.append(Object.assign(document.createElement("pre"), {textContent: text}));
  element("log").prepend(entry);
  if (element("log").children.length > MOST_LOG_ENTRIES) element("log").lastChild.remove();
  element("history").hidden = false;
}

function forgetOldest() {
  const count = signal.times.length - 0.75 * MOST_LIVE_SAMPLES;
  signal.times.splice(0, count);
  signal.values.splice(0, count);
  signal.symbols.splice(0, firstFrom(signal.symbols.length, at => signal.symbols[at][0], firstTime()));
}

const handlers = {
  settings(event) {
    settings = event;
    Object.assign(signal, {slot: event.slot, doubtful: event.doubtful});
    element("command").textContent = event.command;
    element("source").textContent = event.source + (event.slot > 0 ? ` · slots of ${event.slot} s` : "");
  },
  samples(event) {
    signal.times.push(...event.times);
    signal.values.push(...event.values);
    if (settings.live && signal.times.length > MOST_LIVE_SAMPLES) forgetOldest();
  },
  symbols(event) {
    // A frame that was broken off has been read on into the next.
    const {symbols} = signal;
    for (const symbol of event.symbols) {
      while (symbols.length > 0 && symbols[symbols.length - 1][0] >= symbol[0]) symbols.pop();
      symbols.push([...symbol, event.slot]);
    }
  },
  status(event) {
    const dropped = !settings.live && firstTime() > 0 ? `; only its last ${clock(lastTime() - firstTime())} is shown` : "";
    const counted = event.activity.split("; ").slice(1).map(part => `; ${part}`).join("");
    element("activity").textContent = event.ended ? `the input has ended${counted}${dropped}` : event.activity;
    element("done").hidden = event.ended || event.done === null;
    element("done").value = event.done || 0;
    element("rate").textContent = event.rate ? `${Number(event.rate.toPrecision(3))} a second` : "";
    element("trouble").hidden = !event.trouble;
    element("trouble").textContent = event.trouble;
    document.title = `${event.trouble ? "⚠ " : ""}rlim ${settings.command}: ${element("activity").textContent}`;
    showLink(event.ended ? "ended" : event.recording ? "live, recording" : "live", event.ended ? "" : "live");
    if (event.ended && !hasEnded && !settings.live && sight.end === null) look(lastTime(), lastTime() - firstTime() || null);
    hasEnded = event.ended;
  },
  frame(event) {
    const name = event.number > 0 || event.last === false ? `Frame ${event.number + 1}` : "Frame";
    addToLog(event.status, event.time, `${name}: ${event.sentence}`, textOf(event.hex || ""));
  },
  warning: event => addToLog("warning", event.time, `Warning: ${event.text}`),
  note: event => addToLog("note", event.time, event.text),
};

let drawnAt = 0;

/** @param {number} now */
function draw(now) {
  if (sight.isReplaying) {
    sight.end = Math.min(lastTime(), sight.end + Math.min(now - drawnAt, 100) / 1000 * REPLAY_WINDOWS_A_SECOND * span());
    sight.isReplaying = sight.end < lastTime();
    isStale = true;
  }
  // Drawing would undo a drag that is under way.
  if (isStale && !element("signal").matches(":active")) {
    const end = windowEnd(), room = lastTime() - firstTime() - span(), latest = signal.values[signal.values.length - 1];
    chart.show(end - span(), end);
    element("value").textContent = typeof latest === "number" ? shortNumber(latest) : "–";
    element("place").value = room > 0 ? (end - span() - firstTime()) / room : 1;
    element("pause").textContent = hasEnded ? sight.isReplaying ? "Pause" : "Replay" : sight.end === null ? "Pause" : "Follow";
    element("charts").dataset.latest = String(lastTime());
    isStale = false;
  }
  drawnAt = now;
  requestAnimationFrame(draw);
}

// The server gives all that it has kept to each new connection, also that of a later command.
const events = new EventSource("events");
events.onopen = () => {
  for (const list of [signal.times, signal.values, signal.symbols]) list.length = 0;
  element("log").textContent = "";
  if (hasEnded) look(null, null);
  hasEnded = false;
};
events.onmessage = message => {
  const event = JSON.parse(message.data);
  if (handlers[event.type]) handlers[event.type](event);
  isStale = isStale || event.type !== "status" || event.ended;
};
events.onerror = () => {
  if (hasEnded) return;
  showLink("not connected", "gone");
  element("trouble").hidden = false;
  element("trouble").textContent = "rlim has stopped, or cannot be reached; this is the last that it sent";
};

element("pause").onclick = togglePause;
element("zoom-in").onclick = () => zoom(0.5);
element("zoom-out").onclick = () => zoom(2);
element("all").onclick = showAll;
element("place").oninput = () => look(firstTime() + span() + element("place").value * Math.max(0, lastTime() - firstTime() - span()));
element("signal").ondblclick = () => look(null, null);
addEventListener("resize", () => { isStale = true; });
matchMedia("(prefers-color-scheme: dark)").onchange = () => { isStale = true; };
requestAnimationFrame(draw);
