// The P-M diagram and the curves. Only the one in sight is computed.

import { actions } from "./actions.js";
import { chart } from "./charts.js";
import { $, axisLabel, note, number, option, quiet, svg } from "./dom.js";
import { ask, panel } from "./server.js";

const FRAGILITY = "";
const STEPS = 8;

export function viewsView(network, state) {
  const { nodes, sections } = network;
  const named = (name) => nodes.find((node) => node.name === name);
  const jobs = {
    interaction: () => interaction(state.given, $("#section").value),
    curve: () => curve({ ...state }, named($("#curve-of").value), ranged(named($("#curve-over").value))),
    actions: () => actions(state.given),
  };
  const offered = { interaction: sections.length, curve: true, actions: network.actions };
  const fills = new Map(Object.keys(jobs).map((name) => [name, panel($(`#${name} .result`))]));
  let current = sections.length ? "interaction" : "curve";

  $("#section").append(...sections.map((name) => option(name, named(name).label)));
  $("#section").hidden = sections.length < 2;
  $("#curve-of").append(
    option(FRAGILITY, "Pf (fragility)"),
    ...nodes.map((node) => option(node.name, `mean ${node.name}`)),
  );
  $("#curve-over").append(...nodes.map((node) => option(node.name, node.name)));
  $("#curve-of").value = state.failure ? FRAGILITY : nodes.at(-1).name;
  $("#curve-over").value = (named("scour") ?? nodes[0]).name;
  $("#curve-over").addEventListener("change", () => ($("#curve-from").value = $("#curve-to").value = ""));
  $("#views").addEventListener("change", show);
  for (const tab of $("#tabs").children) {
    tab.hidden = !offered[tab.dataset.view];
    tab.addEventListener("click", () => {
      current = tab.dataset.view;
      show();
    });
  }

  function show() {
    $("#intervene").parentElement.hidden = $("#curve-of").value !== FRAGILITY;
    for (const tab of $("#tabs").children) {
      const name = tab.dataset.view;
      tab.ariaPressed = String(name === current);
      $(`#${name}`).hidden = name !== current;
      fills.get(name)(name === current ? jobs[name] : () => [[quiet("Computing…")]]);
    }
  }

  return show;
}

/** The node, with its grid over the range that the user gave, if any. */
function ranged(node) {
  const inputs = [$("#curve-from"), $("#curve-to")];
  const usual = [node.grid[0] ?? 0, node.grid.at(-1) ?? 0];
  inputs.forEach((input, k) => (input.placeholder = number(usual[k], 3)));
  if (!inputs.some((input) => input.value)) return node;
  const [low, high] = inputs.map((input, k) => (input.value ? Number(input.value) : usual[k]));
  const grid = Array.from({ length: STEPS + 1 }, (_, k) => low + ((high - low) * k) / STEPS);
  return { ...node, grid: [...new Set(grid)] };
}

async function* interaction(given, node) {
  const prior = await ask("interaction", { given: [], node });
  const now = await ask("interaction", { given, node });
  const { diagram } = now;
  const near = (key) => {
    const limit = 2 * Math.max(...diagram[key].map(Math.abs));
    return [...prior[key], ...now[key]].filter((value) => Math.abs(value) <= limit);
  };
  const { element, x, y, add, line } = chart(
    { values: [0, ...diagram.M, ...near("M")], label: "resultant moment [kN·m]" },
    { values: [...diagram.P, ...near("P")], label: "axial compression [kN]" },
  );
  const fails = (k) => now.utilisation[k] === null || now.utilisation[k] > 1;
  const marks = ({ M, P }, shape, chosen) =>
    M.map((moment, k) => (chosen(k) ? `M${x(moment)} ${y(P[k])}${shape}` : "")).join("");
  line("strength", diagram.M.map((moment, k) => [moment, diagram.P[k]]));
  if (given.length) add("dots prior", marks(prior, "h0", () => true));
  add("dots", marks(now, "h0", (k) => !fails(k)));
  add("crosses", marks(now, "m-2-2l4 4m0-4l-4 4", fails));
  const failed = now.P.filter((_, k) => fails(k)).length;
  yield [
    element,
    quiet(
      `${now.P.length} equally likely loads, of which ${failed} fail this check (×). The line is ` +
        "the strength as specified; each load is judged on its own strengths and direction.",
    ),
  ];
}

/** Asked for point by point, so that it grows as it is computed and can be dropped at any point. */
async function* curve({ given, failure, target }, node, over) {
  if (!node && !failure) return yield [quiet("A fragility curve needs a failure condition.")];
  const intervene = $("#intervene").checked;
  const [route, question] = node ? ["expectation", { node: node.name }] : ["fragility", { failure, intervene }];
  const [points, impossible] = [[], []];
  for (const at of over.grid) {
    try {
      points.push(...(await ask(route, { given, ...question, over: over.name, at: [at] })));
    } catch (error) {
      if (error.kind !== "ImpossibleEvidenceError") throw error;
      impossible.push(number(at));
    }
    const key = [
      `Evidence on ${over.name} itself is set aside.`,
      points.some((point) => point.extrapolated) && "Hollow marks rest mostly on extrapolation beyond the runs.",
      points.some((point) => point.is_upper_bound) && "Triangles are upper bounds.",
      points.some((point) => point.mean === null) && "Where the mean is infinite there is no mark.",
      !node && target !== null && "The dashed line is the target.",
      at !== over.grid.at(-1) && "Computing…",
    ];
    yield [
      plot(points, over, node, target),
      quiet(key.filter(Boolean).join(" ")),
      impossible.length && note(`The evidence rules out ${over.name} = ${impossible.join(", ")}.`),
    ];
  }
}

function plot(all, over, node, target) {
  const height = (point) => (node ? point.mean : point.probability);
  const points = all.filter((point) => height(point) !== null);
  const allowed = node || target === null ? [] : [tailBeyond(target)];
  const spread = points.filter((point) => point.low > 0 && !point.is_upper_bound);
  const values = [...points.map(height), ...allowed, ...spread.flatMap(({ low, high }) => [low, high])];
  const label = node ? `mean ${axisLabel(node)}` : `Pf ${all[0]?.basis ? `per ${all[0].basis}` : ""}`;
  const across = { values: over.grid, label: axisLabel(over) };
  const { element, x, y, add, line } = chart(across, { values, label, log: !node });
  for (const level of allowed) line("limit", [[over.grid[0], level], [over.grid.at(-1), level]]);
  for (const { at, low, high } of spread) line("thin", [[at, low], [at, high]]);
  line("", points.map((point) => [point.at, height(point)]));
  for (const point of points) {
    const shape = point.is_upper_bound ? "m-4-3h8l-4 7z" : "m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0";
    const reading = svg("title", {}, `${number(point.at)}: ${number(height(point))}`);
    add(point.extrapolated ? "mark beyond" : "mark", `M${x(point.at)} ${y(height(point))}${shape}`, reading);
  }
  return element;
}

/** Φ(−β), closely enough to draw a line: Börjesson and Sundberg's form, within 0.3 %. */
function tailBeyond(beta) {
  const density = Math.exp(-(beta ** 2) / 2) / Math.sqrt(2 * Math.PI);
  return density / (0.661 * beta + 0.339 * Math.sqrt(beta ** 2 + 5.51));
}
