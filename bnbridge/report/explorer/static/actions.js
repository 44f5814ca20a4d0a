// The study's actions, compared under the evidence.

import { columnHead, html, note, number, quiet, table, tableRow } from "./dom.js";
import { indexText } from "./safety.js";

export async function* actions(ask, given) {
  const { actions: rows, best, currency, notes, sentences, years } = await ask("actions", { given });
  const money = (value) => number(Math.abs(value) < 0.01 ? 0 : Number(value.toPrecision(3)));
  const row = (action) =>
    tableRow(
      action.name + (action["needs runs"] ? " (needs runs)" : ""),
      [
        indexText({ beta: action.beta, is_upper_bound: action["upper bound"] }).replace("= ", ""),
        ...["cost", "risk", "expected cost"].map((key) => money(action[key])),
      ],
      action.name === best ? "strong" : "",
    );
  yield [
    table(["", "annual β", "cost", "risk", "total"].map(columnHead), rows.map(row)),
    quiet(
      `Expected present values over ${years} years${currency ? `, in ${currency}` : ""}. Here the ` +
        "evidence updates what lasts, and each year to come has new loads, so β may differ from above.",
    ),
    ...sentences.map((sentence) => html("p", {}, sentence)),
    ...notes.map(note),
  ];
}
