// The nodes as buttons in layers, and the arcs drawn between wherever they come to stand.

import { histograms } from "./charts.js";
import { $, fullName, html, number, svg, withUnit } from "./dom.js";

const MOST_ARCS = 60;
const GAP = 14;

export function graphView(network, open) {
  const graph = $("#graph");
  const buttons = new Map(network.nodes.map((node) => [node.name, button(node)]));
  const layers = network.layers.map((names) => html("div", { class: "layer" }, names.map((n) => buttons.get(n))));
  graph.append(...layers);
  graph.classList.toggle("small", network.nodes.length <= 16 && layers.length <= 6);

  const arcs = network.arcs
    .map((arc) => ({ ...arc, size: Math.abs(arc.rank ?? 0), element: svg("g") }))
    .sort((a, b) => b.residual - a.residual || a.size - b.size);
  for (const { element, rank, size, residual } of arcs) {
    element.setAttribute("class", `arc ${residual ? "residual" : rank < 0 ? "falling" : ""}`);
    element.setAttribute("opacity", residual ? 0.3 : 0.24 + 0.34 * size);
    element.setAttribute("stroke-width", residual ? 1 : 0.7 + 1.7 * size);
  }
  $("#arcs").append(...arcs.map((arc) => arc.element));

  const strongest = arcs.filter((arc) => !arc.residual).reverse();
  // However weak, these stay: without them a node would seem to stand alone, or to lack a cause.
  const needed = strongest.filter(
    (arc) =>
      arc === strongest.find((each) => each.from === arc.from) ||
      arc === strongest.find((each) => each.to === arc.to) ||
      strongest.filter((each) => each.to === arc.to).length <= 2,
  );
  $("#weakest").value = Math.min(0.5, Math.ceil(20 * (strongest[MOST_ARCS]?.size ?? 0)) / 20);
  $("#weakest").addEventListener("input", hideWeak);
  hideWeak();
  new ResizeObserver(place).observe(graph);

  function button(node) {
    const attributes = {
      class: `node ${node.kind}`,
      title: fullName(node),
      "data-node": node.name,
      click: (event) => open(node, event.currentTarget),
      keydown: step,
      pointerenter: () => trace(node.name),
      focus: (event) => event.target.matches(":focus-visible") && trace(node.name),
      pointerleave: () => trace(null),
      blur: () => trace(null),
    };
    const picture = svg("svg", { viewBox: "0 0 1 1", preserveAspectRatio: "none" });
    return html("button", attributes, html("b", {}, node.name), picture, html("span", {}, "…"));
  }

  function hideWeak() {
    const weakest = $("#weakest").valueAsNumber;
    $("#weakest-shown").value = weakest.toFixed(2);
    for (const arc of arcs) arc.element.classList.toggle("weak", arc.size < weakest && !needed.includes(arc));
  }

  /** Brings out all the arcs of one node, however weak. */
  function trace(name) {
    const near = arcs.filter((arc) => arc.from === name || arc.to === name);
    const ends = new Set([name, ...near.flatMap((arc) => [arc.from, arc.to])]);
    graph.classList.toggle("tracing", name !== null);
    for (const arc of arcs) arc.element.classList.toggle("near", near.includes(arc));
    for (const [each, element] of buttons) element.classList.toggle("near", ends.has(each));
  }

  /** The arrow keys go to the nearest node in their direction. */
  function step(event) {
    const ways = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
    if (!ways[event.key] || event.altKey) return;
    event.preventDefault();
    const [[right, down], from] = [ways[event.key], box(event.currentTarget)];
    const ahead = [...buttons.values()]
      .map((element) => ({ element, x: box(element).x - from.x, y: box(element).top - from.top }))
      .filter(({ x, y }) => (down ? y * down > 0 : !y && x * right > 0))
      .sort((a, b) => Math.abs(a.y) - Math.abs(b.y) || Math.abs(a.x) - Math.abs(b.x));
    ahead[0]?.element.focus();
  }

  function place() {
    const pitch = layers[0].firstChild.offsetWidth + GAP;
    const fit = Math.max(1, Math.floor((graph.clientWidth + GAP) / pitch));
    for (const layer of layers) { // a layer that must fold does so into even rows
      const rows = Math.ceil(layer.children.length / fit);
      layer.style.maxWidth = rows > 1 ? `${Math.ceil(layer.children.length / rows) * pitch}px` : "";
    }
    const boxes = new Map([...buttons].map(([name, element]) => [name, box(element)]));
    for (const arc of arcs) arc.element.replaceChildren(...arrow(boxes.get(arc.from), boxes.get(arc.to)));
  }

  return function show(summary) {
    summary.nodes.forEach((row, k) => {
      const element = buttons.get(row.name);
      const [, picture, caption] = element.children;
      const x = (value) => (value - row.edges[0]) / (row.edges.at(-1) - row.edges[0]);
      picture.replaceChildren(...histograms(row, x, (share) => 1 - share, summary.given.length));
      const centre = row.mean === null ? `median ${number(row["50%"], 3)}` : number(row.mean);
      caption.textContent = withUnit(centre, network.nodes[k]);
      element.classList.toggle("known", summary.given.some((each) => each.node === row.name));
    });
  };
}

function box(element) {
  const { offsetLeft, offsetTop: top, offsetWidth: width, offsetHeight } = element;
  return { element, x: offsetLeft + width / 2, top, bottom: top + offsetHeight, width };
}

/** From the foot of one node to the head of another. Within a row it goes straight, or hops. */
function arrow(from, to) {
  if (from.top === to.top && from.element.nextSibling === to.element) {
    const [y, end] = [(from.top + from.bottom) / 2, to.x - to.width / 2];
    const points = `${end - 6},${y - 3.5} ${end - 6},${y + 3.5} ${end},${y}`;
    return [svg("path", { d: `M${from.x} ${y}H${end - 5}` }), svg("polygon", { points })];
  }
  const lean = 0.36 * from.width * Math.tanh((to.x - from.x) / 260);
  const [start, end] = [from.x + lean, to.x - lean];
  const level = to.top <= from.top;
  const [y, tip] = [level ? from.top : from.bottom, to.top - 5];
  const pull = level ? 14 : Math.max(10, (tip - y) / 2);
  const d = `M${start} ${y}C${start} ${level ? y - pull - 5 : y + pull} ${end} ${tip - pull} ${end} ${tip}`;
  const points = `${end - 3.5},${tip - 1} ${end + 3.5},${tip - 1} ${end},${to.top}`;
  return [svg("path", { d }), svg("polygon", { points })];
}
