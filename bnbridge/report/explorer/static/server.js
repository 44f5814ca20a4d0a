// Questions to the server. Each carries its own evidence.

import { fault } from "./dom.js";

/** The response, or an Error whose message is fit to show. */
export async function request(route, question) {
  const post = { method: "POST", headers: { "Content-Type": "application/json" } };
  let response;
  try {
    response = await fetch(`/api/${route}`, question && { ...post, body: JSON.stringify(question) });
  } catch {
    throw new Error("The server does not answer. Start `bnbridge explore` again.");
  }
  if (response.ok) return response;
  const { error, kind } = await response.json();
  throw Object.assign(new Error(error), { kind });
}

const remembered = new Map();

/** The answer. The same question is sent only once, unless it failed. */
export function ask(route, question) {
  const key = JSON.stringify([route, question]);
  if (!remembered.has(key)) {
    if (remembered.size >= 500) remembered.delete(remembered.keys().next().value);
    remembered.set(key, request(route, question).then((response) => response.json()));
    remembered.get(key).catch(() => remembered.delete(key));
  }
  return remembered.get(key);
}

/**
 * Fills `element` from slow jobs, one at a time. A job is a generator of lists of children. A newer
 * job stops it, so an answer to earlier evidence is never shown.
 */
export function panel(element) {
  let [turn, running] = [0, null];
  return (job, ...waiting) => {
    const mine = ++turn;
    element.ariaBusy = "true";
    if (waiting.length) element.replaceChildren(...waiting);
    const show = (children) => {
      if (mine !== turn) return false;
      element.replaceChildren(...children.filter(Boolean));
      element.ariaBusy = "false";
      return true;
    };
    running = Promise.resolve(running).then(async () => {
      if (mine !== turn) return;
      try {
        for await (const children of job()) if (!show(children)) return;
      } catch (error) {
        show([fault(error.message)]);
      }
    });
  };
}
