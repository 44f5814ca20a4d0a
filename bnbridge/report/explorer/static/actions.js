// The study's actions, compared under the evidence.

import { html, note, number, quiet } from "./dom.js";
import { indexText } from "./safety.js";
import { ask } from "./server.js";

export async function* actions(given) {
  const { actions: rows, best, currency, notes, sentences, years } = await ask("actions", { given });
  const money = (value) => number(Math.abs(value) < 0.01 ? 0 : Number(value.toPrecision(3)));
  const row = (action) =>
    html(
      "tr",
      { class: action.name === best ? "strong" : "" },
      html("th", { scope: "row" }, action.name, action["needs runs"] && " (needs runs)"),
      html("td", {}, indexText({ beta: action.beta, is_upper_bound: action["upper bound"] }).replace("= ", "")),
      ["cost", "risk", "expected cost"].map((key) => html("td", {}, money(action[key]))),
    );
  const heads = ["", "annual β", "cost", "risk", "total"].map((text) => html("th", {}, text));
  yield [
    html("table", {}, html("thead", {}, html("tr", {}, heads)), html("tbody", {}, rows.map(row))),
    quiet(
      `Expected present values over ${years} years${currency ? `, in ${currency}` : ""}. Here the ` +
        "evidence updates what lasts, and each year to come has new loads, so β may differ from above.",
    ),
    ...sentences.map((sentence) => html("p", {}, sentence)),
    ...notes.map(note),
  ];
}
