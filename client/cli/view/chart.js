// The signal with its slots and decisions, and the margins below it.

const LARGEST_MARGIN = 30;

/** The first index at which a rising series reaches the time.
 * @param {number} count
 * @param {(index: number) => number} timeAt
 * @param {number} time */
export function firstFrom(count, timeAt, time) {
  let low = 0;
  for (let high = count; low < high;) {
    const middle = (low + high) >> 1;
    if (timeAt(middle) < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** @param {number} seconds
 * @param {number} [decimals] */
export function clock(seconds, decimals = 0) {
  const rounded = Number(Math.abs(seconds).toFixed(decimals));
  const rest = (rounded % 60).toFixed(decimals).padStart(decimals ? decimals + 3 : 2, "0");
  const minutes = Math.floor(rounded / 60) % 60, hours = Math.floor(rounded / 3600);
  return (seconds < 0 && rounded > 0 ? "−" : "")
    + (hours ? `${hours}:${String(minutes).padStart(2, "0")}:${rest}` : `${minutes}:${rest}`);
}

/** @param {string} name */
function colour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

/** Ticks at round times. The arguments are those of a dygraphs ticker.
 * @param {number} from
 * @param {number} to
 * @param {number} pixels */
function timeTicks(from, to, pixels) {
  const steps = [0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1800, 3600];
  const least = (to - from) * 80 / pixels;
  const step = steps.find(each => each >= least) || 3600 * Math.ceil(least / 3600);
  const ticks = [];
  for (let at = Math.max(0, Math.ceil(from / step)); at * step <= to && ticks.length < 100; at++) {
    ticks.push({v: at * step, label: clock(at * step, Math.max(0, Math.ceil(-Math.log10(step) - 1e-9)))});
  }
  return ticks;
}

/** Only the lowest and the highest sample of each column of pixels, which draws the same line.
 * @param {Signal} signal
 * @param {number} from
 * @param {number} to
 * @param {number} columns */
function envelope({times, values}, from, to, columns) {
  const first = Math.max(0, firstFrom(times.length, at => times[at], from) - 1);
  const end = Math.min(times.length, firstFrom(times.length, at => times[at], to) + 1);
  const stride = Math.max(1, Math.floor((end - first) / columns));
  const points = [];
  // Columns start at fixed samples, so that the line does not shimmer as it scrolls.
  for (let start = first - first % stride; start < end; start += stride) {
    let low = start, high = start;
    for (let at = start + 1; at < Math.min(start + stride, end); at++) {
      if (values[at] === null) continue;
      if (values[low] === null || values[at] < values[low]) low = at;
      if (values[high] === null || values[at] > values[high]) high = at;
    }
    for (const at of low === high ? [low] : [Math.min(low, high), Math.max(low, high)]) {
      points.push([times[at], values[at] === null ? NaN : values[at]]);
    }
  }
  return points.length > 0 ? points : [[from, NaN]];
}

/** @param {number} value */
export function shortNumber(value) {
  return value !== 0 && (Math.abs(value) < 1e-3 || Math.abs(value) >= 1e6)
    ? Number(value.toPrecision(4)).toExponential() : String(Number(value.toPrecision(6)));
}

/** @typedef {{times: number[], values: (number|null)[], symbols: number[][], slot: number, doubtful: number}} Signal
 * Each symbol is its start, its value, its margin and its slot. */
export class Chart {
  /** @param {Signal} signal
   * @param {(from: number, to: number) => void} onZoom */
  constructor(signal, onZoom) {
    this.signal = signal;
    const shared = {labels: ["time", "value"], legend: "never", highlightCircleSize: 0, rightGap: 12};
    this.upper = new Dygraph(document.getElementById("signal"), [[0, NaN]], {
      ...shared, strokeWidth: 1.3, yRangePad: 22, zoomCallback: onZoom,
      axes: {x: {ticker: timeTicks, drawGrid: false}, y: {axisLabelWidth: 52, axisLabelFormatter: shortNumber}},
      underlayCallback: (canvas, area, graph) => this.drawSlots(canvas, area, graph),
    });
    this.makeLower = () => new Dygraph(document.getElementById("margins"), [[0, NaN]], {
      ...shared, valueRange: [0, 1.15 * LARGEST_MARGIN], interactionModel: {},
      axes: {x: {drawAxis: false, drawGrid: false},
        y: {axisLabelWidth: 52, ticker: () => [{v: signal.doubtful, label: "doubt"}, {v: LARGEST_MARGIN, label: "sure"}]}},
      underlayCallback: (canvas, area, graph) => this.drawMargins(canvas, area, graph),
    });
  }

  /** Calls `draw` for each symbol in sight, with its left edge and its width in pixels. */
  eachSymbol(canvas, area, graph, draw) {
    const {symbols} = this.signal, [from, to] = graph.xAxisRange();
    canvas.save();
    canvas.beginPath();
    canvas.rect(area.x, area.y, area.w, area.h);
    canvas.clip();
    for (let at = Math.max(0, firstFrom(symbols.length, index => symbols[index][0], from) - 1);
      at < symbols.length && symbols[at][0] < to; at++) {
      const [start, one, margin, slot] = symbols[at], left = graph.toDomXCoord(start);
      const next = symbols[at + 1] && symbols[at + 1][0] - start < 1.5 * slot ? symbols[at + 1][0] : start + slot;
      draw(one, margin, left, graph.toDomXCoord(next) - left);
    }
    canvas.restore();
  }

  drawSlots(canvas, area, graph) {
    const [shade, rule, ink, bad] = ["one", "rule", "faint", "bad"].map(colour);
    canvas.font = "12px system-ui, sans-serif";
    canvas.textAlign = "center";
    this.eachSymbol(canvas, area, graph, (one, margin, left, width) => {
      canvas.fillStyle = shade;
      if (one) canvas.fillRect(left, area.y, width, area.h);
      canvas.fillStyle = rule;
      if (width > 5) canvas.fillRect(left, area.y, 1, area.h);
      canvas.fillStyle = margin < this.signal.doubtful ? bad : ink;
      if (width > 8) canvas.fillText(String(one), left + width / 2, area.y + 13);
    });
  }

  drawMargins(canvas, area, graph) {
    const [sure, bad, alarm] = ["accent", "bad", "alarm"].map(colour), floor = area.y + area.h;
    for (const drawsDoubtful of [false, true]) {
      this.eachSymbol(canvas, area, graph, (one, margin, left, width) => {
        if (margin < this.signal.doubtful !== drawsDoubtful) return;
        const top = Math.min(graph.toDomYCoord(Math.min(margin, LARGEST_MARGIN)), floor - 3);
        canvas.fillStyle = alarm;
        if (drawsDoubtful) canvas.fillRect(left, area.y, Math.max(width, 1), area.h);
        canvas.fillStyle = drawsDoubtful ? bad : sure;
        canvas.fillRect(left + 0.15 * width, top, Math.max(0.7 * width, 1), floor - top);
      });
    }
  }

  /** @param {number} from
   * @param {number} to */
  show(from, to) {
    const look = {dateWindow: [from, to], gridLineColor: colour("rule"), axisLineColor: colour("rule")};
    this.upper.updateOptions({
      ...look, valueRange: null, color: colour("ink"), file: envelope(this.signal, from, to, this.upper.getArea().w),
    });
    if (!this.lower && this.signal.symbols.length > 0) {
      document.getElementById("margins").hidden = document.getElementById("symbol-key").hidden = false;
      this.lower = this.makeLower();
    }
    if (this.lower) this.lower.updateOptions({...look, file: [[from, NaN], [to, NaN]]});
  }
}
