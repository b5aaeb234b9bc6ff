import { $, setText } from "../shell/dom.js";

const SAMPLE_MS = 100;
/** The plot's viewBox. One sample takes one unit, so it spans 30 s. */
const WIDTH = 300;
const HEIGHT = 100;
const TOP_MS = 5000;

/** Plots what `readIntervalMs` gives. The line breaks where that is undefined. */
export function plotInterval(readIntervalMs) {
  const samples = Array(WIDTH).fill(undefined);
  setInterval(() => {
    const latest = readIntervalMs();
    samples.shift();
    samples.push(latest);
    const steps = samples.map((ms, x) => {
      if (ms === undefined) return "";
      return `${samples[x - 1] === undefined ? "M" : "L"}${x} ${HEIGHT * (1 - ms / TOP_MS)}h1`;
    });
    $("#curve").setAttribute("d", steps.join(""));
    setText($("#interval"), latest === undefined ? "not connected" : `${(latest / 1000).toFixed(1)} s`);
  }, SAMPLE_MS);
}
