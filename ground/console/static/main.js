import { buildForms } from "./forms.js";
import { showQueue, showValues } from "./orders.js";
import { ask, byId } from "./page.js";
import { showActuators, showAlarm, showHealth, showLink, showMode, showNews, showSun } from "./panels.js";
import { drawOrbit, drawPlots } from "./plots.js";
import { drawScene } from "./scene.js";

const POLL_MS = 300;
let description = null, samples = [];

async function fetched(path) {
  const answer = await ask(path).catch(() => ({ error: "it does not answer. Is `acds console` still running?" }));
  if (answer.error) throw new Error(answer.error);
  return answer;
}

async function refresh() {
  if (!description) {
    description = await fetched("/api/description");
    byId("name").textContent = description.name;
    byId("simulated").hidden = !description.simulated;
    document.title = `${description.name}${description.simulated ? ", simulated" : ""}: acds console`;
    buildForms(description);
  }
  const state = await fetched(`/api/state?after=${samples.at(-1)?.n ?? 0}`);
  samples = [...samples.filter((sample) => sample.n >= state.first_sample), ...state.samples];
  for (const show of [showLink, showMode, showActuators, showHealth, showNews, showSun, showQueue, showValues]) {
    show(state, description);
  }
  drawScene(state);
  drawOrbit(state);
  drawPlots(samples, description.limits, Boolean(state.sun));
}

async function poll() {
  await refresh().catch((error) => showAlarm(`The console: ${error.message} Nothing here is current.`, "no console"));
  setTimeout(poll, POLL_MS);
}

addEventListener("hashchange", () => location.reload());
poll();
