// Command forms, built from the flight software's own declarations.

import { ask, byId, element } from "./page.js";

const ACCEPTED = 202, NEEDS_CONFIRMATION = 409;

function confirmed(words, meaning) {
  const dialog = byId("confirm");
  byId("confirm-words").textContent = words.join(" ");
  byId("confirm-meaning").textContent = meaning;
  dialog.returnValue = "no";
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", () => resolve(dialog.returnValue === "yes"), { once: true }));
}

export async function send(words, meaning) {
  let error = "", accepted = false;
  try {
    let answer = await ask("/api/command", { words });
    if (answer.status === NEEDS_CONFIRMATION) {
      answer = (await confirmed(words, meaning)) ? await ask("/api/command", { words, confirmed: true }) : {};
    }
    error = answer.error ?? "";
    accepted = answer.status === ACCEPTED;
  } catch {
    error = "The console did not answer. Look at the acknowledgements before sending it again.";
  }
  byId("command-error").textContent = error;
  return accepted;
}

// A time applies to one command. Left in the box, it would delay the next one too.
async function sendWhenAsked(words, meaning) {
  const when = byId("when").value.trim(), tag = when && when !== "now" ? ["at", when] : [];
  if (await send([...tag, ...words], meaning)) byId("when").value = "";
  showWhen();
}

function showWhen() {
  const when = byId("when").value.trim();
  byId("send").textContent = when && when !== "now" ? `Queue for ${when}` : "Send";
}

function inputsFor(field) {
  if (field.flag) return [element("input", { type: "checkbox", name: field.name })];
  if (field.choices.length) return [element("select", { name: field.name }, ...field.choices.map((choice) => new Option(choice)))];
  const placeholder = field.range ? field.range.join(" to ") : field.name.endsWith("utc_s") ? "ISO time, or now" : "";
  return Array.from({ length: field.count }, () => element("input", { name: field.name, placeholder, required: !field.optional }));
}

function wordsFor(field, inputs) {
  const flag = `--${field.name.toLowerCase().replaceAll("_", "-")}`, values = inputs.map((input) => input.value.trim());
  if (field.flag) return inputs[0].checked ? [flag] : [];
  if (!field.optional) return values;
  return values.some(Boolean) ? [flag, ...values] : [];
}

function showForm(command, parameters) {
  const rows = command.fields.map((field) => ({ field, inputs: inputsFor(field), note: element("small", {}, field.meaning) }));
  for (const { inputs: [input], note } of rows.filter(({ field }) => field.name === "key")) {
    input.setAttribute("list", "parameters");
    input.oninput = () => (note.textContent = Object.hasOwn(parameters, input.value) ? parameters[input.value] : "Choose a key.");
  }
  byId("command-meaning").textContent = command.meaning;
  byId("fields").replaceChildren(...rows.map(({ field, inputs, note }) => element("label", {}, field.name, ...inputs, note)));
  byId("command-form").onsubmit = (event) => {
    event.preventDefault();
    sendWhenAsked([command.word, ...rows.flatMap(({ field, inputs }) => wordsFor(field, inputs))], command.meaning);
  };
}

export function buildForms({ modes, commands, parameters }) {
  const force = (mode) => sendWhenAsked(["mode", mode, ...(byId("hold").checked ? ["--hold"] : [])], modes[mode]);
  byId("mode-buttons").replaceChildren(
    ...Object.entries(modes).map(([mode, title]) => element("button", { value: mode, title, onclick: () => force(mode) }, mode)),
  );
  byId("when").oninput = showWhen;
  byId("list").onclick = () => send(["list"]);
  byId("parameters").replaceChildren(...Object.keys(parameters).map((key) => new Option(key)));
  const chooser = byId("command");
  chooser.replaceChildren(...commands.map(({ word }) => new Option(word)));
  chooser.onchange = () => showForm(commands[chooser.selectedIndex], parameters);
  chooser.onchange();
}
