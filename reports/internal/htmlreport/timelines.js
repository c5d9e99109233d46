
// Draws the timelines that package chart describes as Lanes.

// The keys are classes of the style sheet, in the order of the legend.
const barWords = {
  realtime: "real-time frame", other: "other traffic", sync: "sync", dummy: "dummy frame", unused: "unused",
  silenced: "silenced by a fault", missed: "missed by the host", frame: "frame", collision: "collision", unknown: "unknown",
};
const markWords = { fault: "fault", alarm: "alarm", recovery: "recovery", deadline: "deadline miss", unknown: "unknown" };
const listedMarks = 12, leastSpan = 100;

// Instants are in one unit, so that those of a timeline can be compared at a glance.
const instant = (ns, decimals = 3) => Number((ns / 1e6).toFixed(decimals)) + " ms";
const percent = share => 100 * share + "%";

class Timeline {
  constructor(host, lanes) {
    Object.assign(this, { host, ...lanes });
    this.sent = this.bars.filter(bar => bar.e !== undefined);
    const instants = [...this.bars.flatMap(bar => [bar.t, bar.t + bar.d]), ...this.marks.map(mark => mark.t)];
    const from = Math.min(...instants), margin = Math.max(Math.max(...instants) - from, leastSpan) / 200;
    this.whole = [from - margin, from + 201 * margin];
    this.digest(host.parentElement.querySelector("summary"));
  }

  // digest says in the heading what went wrong, so that it shows while the timeline is folded away.
  digest(heading) {
    const counts = [
      ...["fault", "alarm", "deadline"].map(kind => [this.marks.filter(mark => mark.k === kind).length, markWords[kind]]),
      [this.bars.filter(bar => bar.u === "missed").length, "missed slot"],
      [this.bars.filter(bar => bar.u === "collision").length, "collided frame"],
    ];
    const words = counts.filter(([n]) => n > 0).map(([n, name]) => `${n} ${name}${n === 1 ? "" : name.endsWith("s") ? "es" : "s"}`);
    add(heading, "span", "aside", " " + words.join(", "));
  }

  // draw does nothing for a timeline that is drawn already, or folded away.
  draw() {
    if (this.grid || this.host.closest("details:not([open])")) return;
    this.legend(add(this.host, "p", "key"));
    this.grid = add(this.host, "div", this.marks.length > 0 ? "lanes marked" : "lanes");
    this.list(add(this.host, "ul", "key"));
    this.listen();
    this.show(...this.whole);
  }

  legend(key) {
    const entry = (className, words) => { add(add(key, "span", "", words), "i", className); };
    for (const use in barWords) if (this.bars.some(bar => bar.u === use)) entry("bar " + use, barWords[use]);
    if (this.sent.some(bar => bar.u !== "missed")) entry("call", "send call");
    for (const kind in markWords) if (this.marks.some(mark => mark.k === kind)) entry("mark " + kind, markWords[kind]);
  }

  // list gives the marks in words, and those that repeat only once.
  list(list) {
    const groups = new Map();
    for (const mark of this.marks) {
      const words = `${this.names[mark.l]}: ${mark.text}`;
      groups.set(words, [...groups.get(words) ?? [], mark]);
    }
    for (const [words, [first, ...more]] of [...groups].slice(0, listedMarks)) {
      const again = more.length > 0 ? ` (${more.length + 1} times, until ${instant(more.at(-1).t)})` : "";
      add(add(list, "li", "", `${instant(first.t)}, ${words}${again}`), "i", "mark " + first.k);
    }
    if (groups.size > listedMarks) add(list, "li", "", `and ${groups.size - listedMarks} more`);
  }

  // show draws the time from low to high.
  show(low, high) {
    Object.assign(this, { low, high });
    this.grid.replaceChildren();
    const ticks = linearTicks(low, high, Math.max(3, Math.min(this.host.clientWidth, 1000) / 100), 1);
    const lanes = this.names.map(name => this.row(name, "lane", ticks));
    for (const bar of this.bars) {
      this.place(lanes[bar.l], "bar " + bar.u, this.describe(bar), bar.t, bar.t + bar.d);
    }
    for (const bar of this.sent) if (bar.u !== "missed") this.place(lanes[bar.l], "call", this.describe(bar), bar.t + bar.e);
    // A fault goes on top, since its alarm can come at the same instant.
    for (const mark of this.marks.toSorted((a, b) => (a.k === "fault") - (b.k === "fault"))) {
      this.place(lanes[mark.l], "mark " + mark.k, `${instant(mark.t)}: ${mark.text}`, mark.t);
    }
    if (this.sent.length > 0) this.errors(this.row("slot-edge error", "errors", ticks));
    this.axis = this.row("", "axis", []);
    for (const tick of ticks) this.place(this.axis, "", "", tick)?.append(instant(tick, 6));
  }

  row(name, className, ticks) {
    add(this.grid, "span", "", name);
    const row = add(this.grid, "div", className);
    for (const tick of ticks) this.place(row, "tick", "", tick);
    return row;
  }

  // place adds an element for an instant or a span of time, unless that is out of sight.
  place(row, className, title, from, to) {
    if (from > this.high || (to ?? from) < this.low) return null;
    const share = t => Math.min(Math.max((t - this.low) / (this.high - this.low), 0), 1);
    const element = Object.assign(add(row, "i", className), { title });
    element.style.left = percent(share(from));
    if (to !== undefined) element.style.width = percent(share(to) - share(from));
    return element;
  }

  describe(bar) {
    const what = `${this.slots ? `slot ${bar.n ?? 0}, ` : ""}${barWords[bar.u]}: at ${instant(bar.t)}, for ${duration(bar.d, 4)}`;
    return bar.e === undefined ? what : `${what}; slot-edge error ${duration(bar.e, 4)}`;
  }

  // errors draws a stem for each slot in sight, from 0 to its slot-edge error.
  errors(row) {
    const shown = this.sent.filter(bar => bar.t >= this.low && bar.t <= this.high);
    const least = Math.min(0, ...shown.map(bar => bar.e)), most = Math.max(0, ...shown.map(bar => bar.e));
    const height = ns => (ns - least) / (most - least || 1);
    for (const bar of shown) {
      const stem = this.place(row, "stem " + bar.u, this.describe(bar), bar.t);
      Object.assign(stem.style, { bottom: percent(height(Math.min(bar.e, 0))), height: percent(height(least + Math.abs(bar.e))) });
    }
    add(row, "i", "zero").style.bottom = percent(height(0));
    const label = row.previousSibling;
    label.className = "scale";
    label.prepend(add(label, "small", "", most > least ? duration(most, 3) : "\u00a0"));
    add(label, "small", "", duration(least, 3));
  }

  // listen zooms on a drag, and goes back on a double click.
  listen() {
    const share = event => {
      const box = this.axis.getBoundingClientRect();
      return Math.min(Math.max((event.clientX - box.left) / box.width, 0), 1);
    };
    this.grid.addEventListener("mousedown", down => {
      if (down.button !== 0) return;
      const begun = share(down), drag = new AbortController();
      const ends = event => [begun, share(event)].sort((a, b) => a - b).map(s => this.low + s * (this.high - this.low));
      const unselect = () => this.grid.querySelectorAll(".u-select").forEach(element => element.remove());
      addEventListener("mousemove", move => {
        unselect();
        this.grid.querySelectorAll(".lane").forEach(lane => this.place(lane, "u-select", "", ...ends(move)));
      }, { signal: drag.signal });
      addEventListener("mouseup", up => {
        drag.abort();
        unselect();
        const [low, high] = ends(up);
        if (Math.abs(up.clientX - down.clientX) > 4 && high > low) this.show(low, Math.max(high, low + leastSpan));
      }, { signal: drag.signal });
    });
    this.grid.addEventListener("dblclick", () => this.show(...this.whole));
  }
}
