// The what-if panel. what_if.py describes its numbers, and Predictor is the same arithmetic in Python.
// Text reaches the page only through textContent, so a user's names stay text.
"use strict";
const panel = document.getElementById("what-if");
const data = JSON.parse(document.getElementById("what-if-numbers").textContent);
const arrays = data.arrays.map((text) => new Float64Array(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer));
const controls = [...panel.querySelectorAll(".control")];
const rows = [...panel.querySelectorAll(".outcome")];

const sum = (values) => values.reduce((total, value) => total + value, 0);
const clip = (value, low, high) => Math.min(Math.max(value, low), high);

// Each term of the emulator is a product of one function of each input.
function termsAt(outcome, stops) {
  const terms = new Float64Array(arrays[outcome.coefficients].length / outcome.centres.length).fill(1);
  outcome.inputs.forEach((input, column) => {
    const width = arrays[input.basis].length / data.controls[column].draws.length;
    const basis = arrays[input.basis].subarray(stops[column] * width, (stops[column] + 1) * width);
    const mixed = (term) => sum(basis.map((value, k) => value * input.sizes[k] * arrays[input.mixes][term * width + k]));
    terms.forEach((value, term) => (terms[term] = value * (input.picks ? basis[input.picks[term]] : mixed(term))));
  });
  return terms;
}

function isAmongFailures({ lost }, stops) {
  if (!lost) return false;
  const draws = stops.map((stop, column) => data.controls[column].draws[stop]);
  const distance = (point) => sum(draws.map((draw, c) => (draw - arrays[lost.points][point * draws.length + c]) ** 2));
  const nearest = lost.isLost.map((isLost, point) => [distance(point), isLost]).sort((a, b) => a[0] - b[0]);
  return nearest.slice(0, data.neighbours).every(([, isLost]) => isLost);
}

// The last fit has all the runs. Each of the others lacks one fold, and their spread is the jackknife's.
function predict(outcome, stops) {
  if (isAmongFailures(outcome, stops)) return { mean: NaN, low: NaN, high: NaN };
  const terms = termsAt(outcome, stops), coefficients = arrays[outcome.coefficients], count = outcome.centres.length;
  const fits = outcome.centres.map((centre, fit) => centre + sum(terms.map((v, t) => v * coefficients[t * count + fit])));
  const folds = fits.slice(0, -1), average = sum(folds) / folds.length;
  const jackknife = (sum(folds.map((value) => (value - average) ** 2)) * (folds.length - 1)) / folds.length;
  const mean = outcome.least + outcome.range * fits[count - 1];
  const margin = data.z * outcome.range * Math.sqrt(jackknife + (outcome.floor ?? NaN));
  return { mean, low: mean - margin, high: mean + margin };
}

// A number has two digits of its margin, but no more than four of the outcome's whole range.
function written(value, { unit, range }, margin) {
  const resolution = unit.scale * Math.max(margin || 0, range / 100);
  const decimals = 1 - Math.floor(Math.log10(resolution)), step = 10 ** -decimals;
  const rounded = Math.round((value * unit.scale) / step) * step, digits = clip(decimals, 0, 20);
  const text = Math.abs(rounded).toLocaleString("en-GB", { minimumFractionDigits: digits, maximumFractionDigits: digits });
  return (rounded < 0 ? "-" : unit.isSigned && rounded > 0 ? "+" : "") + unit.prefix + text + unit.suffix;
}

function show(row, outcome, found) {
  Object.assign(row.dataset, found);
  const [mean, low, high] = [found.mean, found.low, found.high].map((v) => (outcome.isChance ? clip(v, 0, 1) : v));
  const text = (value) => written(value, outcome, found.high - found.mean);
  row.querySelector(".mean").textContent = Number.isNaN(mean) ? "Unknown" : text(mean);
  row.querySelector(".limits").textContent = Number.isNaN(mean)
    ? "the runs near here failed"
    : Number.isNaN(low) ? "its error is unknown" : `${text(low)} to ${text(high)}`;
  const [first, last] = outcome.scale, place = (value) => 100 * clip((value - first) / (last - first), 0, 1);
  const [band, dot] = row.querySelector(".track").children;
  [band.hidden, dot.hidden] = [Number.isNaN(low), Number.isNaN(mean)];
  Object.assign(band.style, { left: `${place(low)}%`, width: `${place(high) - place(low)}%` });
  dot.style.left = `${place(mean)}%`;
}

function update() {
  const stops = controls.map((control, column) => {
    const input = control.querySelector("input, select"), { texts, values } = data.controls[column];
    const stop = clip(Math.round(Number(input.value)) || 0, 0, texts.length - 1);
    control.querySelector("output").textContent = texts[stop];
    control.dataset.values = values[stop];
    input.setAttribute("aria-valuetext", texts[stop]);
    return stop;
  });
  rows.forEach((row, index) => show(row, data.outcomes[index], predict(data.outcomes[index], stops)));
}

panel.addEventListener("input", update);
panel.addEventListener("reset", () => setTimeout(update));
addEventListener("pageshow", update); // a browser may put the sliders back where they were left
update();
