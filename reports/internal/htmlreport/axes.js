
"use strict";
// The scales of the axes that package chart describes. uPlot sees only linear
// positions; a scale maps values to them and back, and words its ticks.

function brief(v, digits) {
  const rounded = Number(v.toPrecision(digits));
  return Math.abs(rounded) >= 1e12 ? rounded.toExponential() : String(rounded);
}

function withPrefix(v, digits, steps) {
  v = Number(v.toPrecision(digits));
  const [size, name] = steps.find(([size]) => Math.abs(v) >= size) ?? steps.at(-1);
  return v === 0 ? "0" : brief(v / size, digits) + name;
}

const duration = (ns, digits) => withPrefix(ns, digits, [[1e9, " s"], [1e6, " ms"], [1e3, " µs"], [1, " ns"]]);
const amount = (v, digits) => withPrefix(v, digits, [[1e9, "G"], [1e6, "M"], [1, ""]]);

function linearTicks(low, high, count, leastStep = 0) {
  const least = Math.max((high - low) / count, leastStep);
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * ([1, 2, 5].find(digit => digit * power >= least) ?? 10);
  const ticks = [];
  for (let i = 0, first = Math.ceil(low / step); i <= count && (first + i) * step <= high; i++) {
    ticks.push((first + i) * step);
  }
  return ticks;
}

// Powers of ten come first; other round values fill the room that is left.
function logTicks(low, high, count, to) {
  const gap = (to(high) - to(low)) / count;
  const ticks = [];
  const offer = v => {
    if (v >= low && v <= high && ticks.every(t => Math.abs(to(t) - to(v)) >= gap)) ticks.push(v);
  };
  offer(0);
  for (const digit of [1, 3, 2, 5]) {
    for (let power = 18; power >= 0; power--) {
      offer(digit * 10 ** power);
      offer(-digit * 10 ** power);
    }
  }
  return ticks.length < 3 ? linearTicks(low, high, count, 1) : ticks.sort((a, b) => a - b);
}

function scaleOf(axis) {
  const same = v => v;
  const linear = { to: same, from: same, ticks: linearTicks, word: amount };
  switch (axis.quantity) {
    case "ns": {
      if (!axis.knee) return { ...linear, word: duration };
      const to = v => Math.asinh(v / axis.knee);
      return { to, from: p => Math.sinh(p) * axis.knee, ticks: (low, high, n) => logTicks(low, high, n, to), word: duration };
    }
    case "count": {
      const to = v => Math.log10(Math.max(v, 0.5));
      return { to, from: p => 10 ** p, ticks: (low, high, n) => logTicks(low, high, n, to), word: amount, foot: to(0) };
    }
    case "nines":
      return {
        ...linear,
        ticks: (low, high, n) => linearTicks(low, high, n, high - low > 1.5 ? 1 : 0),
        word: v => v <= 0 ? "min" : "p" + brief(100 - 10 ** (2 - v), Math.ceil(v) + 2),
      };
    case "category":
      return { ...linear, margin: 0.4, ticks: (low, high, n) => linearTicks(low, high, n, 1), word: v => axis.categories[v] ?? "" };
    default:
      return linear;
  }
}
