
// Draws the boards of the page. Users' text goes only into textContent and onto canvases.

const boards = JSON.parse(document.getElementById("boards").textContent);
const dark = matchMedia("(prefers-color-scheme: dark)");
const plots = new Set();
let printing = false;

const onDark = () => dark.matches && !printing;
const ink = () => onDark() ? "#aab4bf" : "#4b545e";
const rule = () => onDark() ? "#2b323b" : "#e6e9ed";

function add(parent, tag, className = "", text = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { className, textContent: text }));
}

// trace returns the paths of a line, whose positions are xs and ys.
function trace(u, style, xs, ys) {
  const stroke = new Path2D(), fill = new Path2D();
  const pixel = uPlot.pxRatio, radius = (style === "points" ? 4 : style === "dots" && xs.length > 300 ? 1 : 2) * pixel;
  let before = u.bbox.top + u.bbox.height;
  xs.forEach((position, i) => {
    const x = u.valToPos(position, "x", true);
    if (style === "marks") return fill.rect(x - pixel / 2, u.bbox.top, pixel, 8 * pixel);
    const y = u.valToPos(ys[i], "y", true);
    if (style === "steps") stroke.lineTo(x, before);
    if (style !== "dots" && style !== "points") stroke.lineTo(x, y);
    if (["dots", "points", "joined"].includes(style)) fill.rect(x - radius, y - radius, 2 * radius, 2 * radius);
    before = y;
  });
  return { stroke, fill };
}

function extent(lists, foot, least = 0) {
  let low = Infinity, high = -Infinity;
  for (const list of lists) for (const v of list) { low = Math.min(low, v); high = Math.max(high, v); }
  if (low > high) return { min: 0, max: 1 };
  const margin = Math.max((high - low) * 0.03, least) || Math.abs(high) * 0.05 || 1;
  return { min: foot ?? low - margin, max: high + margin };
}

function axisOptions(axis, scale, upright) {
  return {
    label: axis.label || undefined, labelSize: 18, labelFont: "12px system-ui, sans-serif", font: "12px system-ui, sans-serif",
    stroke: ink, grid: { stroke: rule, width: 1 }, ticks: { stroke: rule, width: 1, size: 4 },
    size: upright ? (u, words) => 16 + 6.6 * Math.max(4, ...(words ?? []).map(w => w.length)) : 26,
    splits: (u, _, min, max) => {
      const count = upright ? 8 : u.width / 80;
      return scale.ticks(scale.from(min), scale.from(max), count).map(scale.to);
    },
    values: (u, splits) => splits.map(p => scale.word(scale.from(p), 10)),
  };
}

// Plot is one chart on the page. visible says which of its lines to show.
class Plot {
  constructor(parent, chart, visible) {
    Object.assign(this, { chart, visible, x: scaleOf(chart.x), y: scaleOf(chart.y) });
    this.figure = add(parent, "figure", chart.kind);
    this.readout = add(add(this.figure, "figcaption", "", chart.title), "output");
    this.host = add(this.figure, "div", "plot");
    Object.assign(this.host, { role: "img", ariaLabel: chart.title });
    plots.add(this);
  }

  // draw does nothing for a chart that is drawn already, or folded away.
  draw() {
    if (this.u || this.host.closest("details:not([open])")) return;
    const lines = this.chart.lines;
    this.data = lines.map(line => [line.x.map(this.x.to), line.y.map(this.y.to)]);
    const given = (u, min, max) => [min ?? 0, max ?? 1];
    this.u = new uPlot({
      mode: 2, width: this.host.clientWidth, height: 270, padding: [8, 20, 0, 0], legend: { show: false },
      scales: { x: { time: false, auto: false, range: given }, y: { auto: false, range: given } },
      axes: [axisOptions(this.chart.x, this.x, false), axisOptions(this.chart.y, this.y, true)],
      cursor: {
        drag: { x: true, y: true, uni: 30, dist: 4 }, points: { show: false }, dataIdx: () => null,
        bind: { dblclick: () => () => this.fit() },
      },
      hooks: { setCursor: [() => this.read()] },
      series: [{}, ...lines.map((line, i) => ({
        facets: [{ scale: "x", auto: false }, { scale: "y", auto: false }],
        stroke: line.colour, fill: line.colour, width: 1.5, points: { show: false },
        paths: u => this.visible(line) ? trace(u, line.style, ...this.data[i]) : null,
      }))],
    }, [null, ...this.data], this.host);
    this.fit();
    new ResizeObserver(() => {
      const width = this.host.clientWidth;
      if (!printing && width > 0 && width !== this.u.width) this.u.setSize({ width, height: 270 });
    }).observe(this.host);
  }

  // fit shows the whole of the visible lines.
  fit() {
    if (!this.u) return;
    const shown = this.data.filter((_, i) => this.visible(this.chart.lines[i]));
    this.u.batch(() => {
      this.u.series.forEach(series => { series._paths = null; });
      this.u.setScale("x", extent(shown.map(d => d[0]), undefined, this.x.margin));
      this.u.setScale("y", extent(shown.map(d => d[1]), this.y.foot));
      this.u.redraw(false, true);
    });
  }

  // read names the point that is nearest to the pointer.
  read() {
    const { left, top } = this.u?.cursor ?? {};
    let least = 30, words = "";
    if (left >= 0) this.chart.lines.forEach((line, i) => {
      if (!this.visible(line)) return;
      const [xs, ys] = this.data[i];
      ys.forEach((y, j) => {
        const distance = Math.hypot(this.u.valToPos(xs[j], "x") - left, this.u.valToPos(y, "y") - top);
        if (distance >= least) return;
        least = distance;
        words = `${line.name} at ${this.x.word(line.x[j], 8)}: ${this.y.word(line.y[j], 6)}`;
      });
    });
    this.readout.textContent = words;
  }
}

// chip adds a button that stands for something that can be shown or hidden.
function chip(parent, name, colour, pressed, toggle) {
  const button = add(parent, "button");
  if (colour) add(button, "i").style.background = colour;
  button.append(name);
  button.ariaPressed = pressed;
  button.onclick = () => {
    const on = button.ariaPressed !== "true";
    button.ariaPressed = on;
    toggle(on);
  };
  return button;
}

function buildBoard(host, board) {
  const hidden = new Set(), own = [], chips = new Map();
  const keyOf = line => line.series >= 0 ? line.series : line.name;
  const refresh = () => {
    chips.forEach((buttons, key) => buttons.forEach(button => { button.ariaPressed = !hidden.has(key); }));
    own.forEach(plot => plot.fit());
  };
  const show = (key, on) => on ? hidden.delete(key) : hidden.add(key);
  const legend = (parent, lines) => {
    if (lines.length < 2) return;
    const row = add(parent, "div", "legend");
    for (const line of lines) {
      const button = chip(row, line.name, line.colour, true, on => { show(keyOf(line), on); refresh(); });
      chips.set(keyOf(line), [...chips.get(keyOf(line)) ?? [], button]);
    }
  };
  buildFilters(host, board.labels ?? [], (series, on) => show(series, on), refresh);
  const shared = board.charts[0].kind !== "figures";
  if (shared) legend(host, board.charts[0].lines);
  const grid = add(host, "div", "charts");
  for (const chart of board.charts) {
    const plot = new Plot(grid, chart, line => !hidden.has(keyOf(line)));
    if (chart.kind === "size" || chart.kind === "figures") legend(plot.figure, chart.lines);
    own.push(plot);
  }
}

// buildFilters lets a sweep of two or more labels be cut by any of their values.
function buildFilters(host, labels, show, refresh) {
  const keys = [...new Set(labels.flatMap(Object.keys))];
  if (keys.length < 2) return;
  const row = add(host, "div", "legend filters"), off = new Set();
  for (const key of keys) {
    add(row, "span", "", key);
    for (const value of new Set(labels.map(set => set[key]))) {
      chip(row, value ?? "none", "", true, on => {
        off[on ? "delete" : "add"](JSON.stringify([key, value]));
        labels.forEach((set, i) => show(i, keys.every(k => !off.has(JSON.stringify([k, set[k]])))));
        refresh();
      });
    }
  }
}

// buildOverlay lays series of different steps and metrics over each other.
function buildOverlay(section) {
  const sources = boards.filter(board => board.charts[0].kind === "latency");
  if (sources.length < 2) {
    section.hidden = document.querySelector('nav a[href="#overlay"]').hidden = true;
    return;
  }
  const chosen = new Map(), pickers = add(section, "div", "hint");
  const legend = add(section, "div", "legend"), grid = add(section, "div", "charts");
  let own = [];
  const redraw = () => {
    own.forEach(plot => { plots.delete(plot); plot.u?.destroy(); plot.figure.remove(); });
    legend.replaceChildren();
    section.classList.toggle("used", chosen.size > 0);
    const picks = [...chosen.values()].map(([board, at], i) => ({
      board, at, colour: `hsl(${(212 + i * 137.5) % 360} 68% 48%)`, name: `${board.name} ${board.charts[0].lines[at].name}`,
    }));
    picks.forEach(pick => { chip(legend, pick.name, pick.colour, true, () => {}).disabled = true; });
    const time = { label: "time", quantity: "ns", knee: 100 };
    own = picks.length === 0 ? [] : [["latency", { x: time }], ["percentiles", { y: time }]].map(([kind, axis]) => {
      const of = board => board.charts.find(chart => chart.kind === kind);
      const lines = picks.map(({ board, at, colour, name }) => ({ ...of(board).lines[at], colour, name }));
      return new Plot(grid, { ...of(sources[0]), ...axis, lines }, () => true);
    });
    own.forEach(plot => plot.draw());
  };
  for (const board of sources) {
    const details = add(pickers, "details");
    add(details, "summary", "", board.name);
    const row = add(details, "div", "legend");
    board.charts[0].lines.forEach((line, at) => chip(row, line.name, "", false, on => {
      if (on) chosen.set(line, [board, at]); else chosen.delete(line);
      redraw();
    }));
  }
}

// drawAll yields between charts, so that the page can be read while the rest are drawn.
async function drawAll() {
  timelines.forEach(timeline => timeline.draw());
  for (const plot of plots) {
    plot.draw();
    if (plot.u) await new Promise(done => setTimeout(done));
  }
  document.body.dataset.drawn = "true";
}

function repaint() {
  plots.forEach(plot => { plot.draw(); plot.u?.batch(() => plot.u.redraw(false, true)); });
}

document.querySelectorAll("[data-board]").forEach(host => buildBoard(host, boards[host.dataset.board]));
buildOverlay(document.getElementById("overlay"));
const lanes = JSON.parse(document.getElementById("lanes").textContent);
const timelines = [...document.querySelectorAll("[data-lanes]")].map(host => new Timeline(host, lanes[host.dataset.lanes]));
document.addEventListener("toggle", drawAll, true);
dark.addEventListener("change", repaint);
addEventListener("beforeprint", () => { printing = true; repaint(); });
addEventListener("afterprint", () => { printing = false; repaint(); });
drawAll();
