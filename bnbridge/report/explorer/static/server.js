// Questions to the server. Each carries its own evidence.

import { fault } from "./dom.js";

/** The response, or an Error whose message is fit to show. */
export async function request(route, question, signal) {
  const post = { method: "POST", headers: { "Content-Type": "application/json" }, signal };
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

/**
 * The answer. The same question is sent only once, unless it failed. It is withdrawn, and the
 * server stops working on it, once the `signal` of everyone who asked it has aborted.
 */
export function ask(route, question, signal) {
  signal?.throwIfAborted();
  const key = JSON.stringify([route, question]);
  const entry = remembered.get(key) ?? send(key, route, question);
  entry.askers++;
  signal?.addEventListener("abort", () => --entry.askers || entry.withdraw());
  return entry.answer;
}

function send(key, route, question) {
  const controller = new AbortController();
  const answer = request(route, question, controller.signal).then((response) => response.json());
  const forget = () => remembered.get(key) === entry && remembered.delete(key);
  const withdraw = () => {
    forget();
    controller.abort();
  };
  const entry = { answer, askers: 0, withdraw };
  answer.then(() => (entry.withdraw = () => {}), forget);
  if (remembered.size >= 500) remembered.delete(remembered.keys().next().value);
  remembered.set(key, entry);
  return entry;
}

/**
 * Fills `element` from slow jobs. A job takes its own `ask`, and generates lists of children. A
 * newer job stops it and withdraws its questions, so an answer to earlier evidence is never shown.
 */
export function panel(element) {
  let latest;
  return async (job, ...waiting) => {
    const [older, mine] = [latest, new AbortController()];
    latest = mine;
    setTimeout(() => older?.abort()); // by then the new job has joined any question that it shares
    element.ariaBusy = "true";
    if (waiting.length) element.replaceChildren(...waiting);
    const show = (children) => {
      if (mine !== latest) return false;
      element.replaceChildren(...children.filter(Boolean));
      element.ariaBusy = "false";
      return true;
    };
    try {
      const own = (route, question) => ask(route, question, mine.signal);
      for await (const children of job(own)) if (!show(children)) return;
    } catch (error) {
      show([fault(error.message)]);
    }
  };
}
