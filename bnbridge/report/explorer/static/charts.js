// Axes and histograms in SVG.

import { number, svg } from "./dom.js";

const WIDTH = 372;

function linear(values) {
  let [low, high] = [Math.min(...values), Math.max(...values)];
  if (!values.length) [low, high] = [0, 1];
  const size = Math.max(Math.abs(low), Math.abs(high));
  if (high - low <= 1e-9 * size) [low, high] = [low - (size / 10 || 1), high + (size / 10 || 1)];
  const power = 10 ** Math.floor(Math.log10((high - low) / 5));
  const step = power * [1, 2, 5, 10].find((each) => each * power * 5.5 >= high - low);
  const ticks = [];
  for (let k = Math.ceil(low / step); k * step <= high; k++) ticks.push(k * step);
  return { ticks, share: (value) => (value - low) / (high - low), text: (value) => number(value, 6) };
}

function logarithmic(values) {
  const powers = (values.length ? values : [1]).map(Math.log10);
  const high = Math.ceil(Math.max(...powers));
  const low = Math.min(Math.floor(Math.min(...powers)), high - 1);
  const ticks = [];
  for (let k = high; k >= low; k -= Math.ceil((high - low) / 6)) ticks.push(10 ** k);
  const share = (value) => (Math.log10(value) - low) / (high - low);
  return { ticks, share, text: (value) => (value === 1 ? "1" : value.toExponential(0)) };
}

/** Axes that hold the `values` of `across` and `up`, and the functions that place a point on them. */
export function chart(across, up, height = 250) {
  const [left, right, top, bottom] = [up ? 62 : 16, WIDTH - 16, 10, height - 36];
  const scale = (axis) => (axis.log ? logarithmic : linear)(axis.values.filter(Number.isFinite));
  const [xs, ys] = [scale(across), scale(up ?? { values: [0, 1] })];
  const x = (value) => left + xs.share(value) * (right - left);
  const y = (value) => bottom - ys.share(value) * (bottom - top);
  const text = (words, at, anchor = "middle") => svg("text", { ...at, "text-anchor": anchor }, words);
  const name = up ? `${up.label} against ${across.label}` : `The distribution of ${across.label}`;
  const element = svg(
    "svg",
    { class: "chart", viewBox: `0 0 ${WIDTH} ${height}`, role: "img", "aria-label": name },
    xs.ticks.flatMap((tick) => [
      svg("path", { class: "grid", d: `M${x(tick)} ${top}V${bottom}` }),
      text(xs.text(tick), { x: x(tick), y: bottom + 14 }),
    ]),
    (up ? ys.ticks : []).flatMap((tick) => [
      svg("path", { class: "grid", d: `M${left} ${y(tick)}H${right}` }),
      text(ys.text(tick), { x: left - 5, y: y(tick) + 4 }, "end"),
    ]),
    text(across.label, { x: (left + right) / 2, y: height - 5 }),
    up && text(up.label, { transform: `translate(10 ${(top + bottom) / 2}) rotate(-90)` }),
  );
  const add = (kind, d, ...children) => element.append(svg("path", { class: kind, d }, children));
  const line = (kind, points) =>
    add(`line ${kind}`, points.map(([a, b], k) => `${k ? "L" : "M"}${x(a)} ${y(b)}`).join(""));
  return { element, x, y, add, line };
}

/** A node's two histograms. They share a scale, except that neither is let shrink out of sight. */
export function histograms({ edges, prior, shares }, x, y, changed) {
  const tallest = Math.max(...prior, ...shares) || 1;
  const steps = (kind, heights) => {
    const top = Math.min(tallest, 2 * Math.max(...heights)) || 1;
    const d = heights.map((each, k) => `V${y(each / top)}H${x(edges[k + 1])}`).join("");
    return svg("path", { class: kind, d: `M${x(edges[0])} ${y(0)}${d}V${y(0)}z` });
  };
  return [...(changed ? [steps("prior", prior)] : []), steps("now", shares)];
}
