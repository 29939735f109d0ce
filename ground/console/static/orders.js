// The queue of time-tagged commands, and the parameters.

import { send } from "./forms.js";
import { byId, element, fill, utc } from "./page.js";

const button = (text, words, meaning) => element("button", { onclick: () => send(words, meaning) }, text);

export function showQueue({ queue, housekeeping: now }) {
  const unseen = Math.max(0, (now?.queued ?? 0) - queue.length);
  byId("queue-note").textContent = unseen ? `${unseen} more on board` : queue.length ? "UTC" : "empty";
  fill("queue", queue, ({ number, due_utc_s: due, command }) =>
    element("li", {}, element("time", {}, utc(due) || "by uptime"), command, button("Remove", ["cancel", "--number", `${number}`], command)),
  );
}

export function showValues({ values }, { profile_values: planned, parameters }) {
  const wanted = byId("search").value.trim().toLowerCase(), heard = (key) => Object.hasOwn(values, key);
  const keys = Object.keys(planned).filter((key) => key.toLowerCase().includes(wanted));
  const rows = keys.toSorted((a, b) => heard(b) - heard(a)).map((key) => [key, values[key] ?? planned[key], heard(key)]);
  fill("values", rows, ([key, value, onBoard]) => {
    const source = element("small", { className: onBoard ? "done" : "" }, onBoard ? "on board" : "in the profile");
    return element("li", { title: parameters[key] }, element("b", {}, key), value, source, button("Read", ["get", key]));
  });
}
