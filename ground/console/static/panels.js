// The parts of the page that are words and numbers.

import { byId, element, figure, fill, utc } from "./page.js";

const bit = (bits, place) => Math.floor(bits / 2 ** place) % 2 === 1;

export function showAlarm(text, badge) {
  document.body.classList.toggle("stale", Boolean(text));
  Object.assign(byId("alarm"), { textContent: text, hidden: !text });
  byId("link").textContent = badge;
}

export function showLink({ link, stale, age_s: age }) {
  const data = age === null ? "Nothing has been heard yet." : `What is shown is ${Math.round(age)} s old.`;
  if (!link.connected) showAlarm(`No link: ${link.problem.replace(/\.$/, "")}. Trying again. ${data}`, "no link");
  else if (stale) showAlarm(`No fresh telemetry. ${data}`, "stale");
  else showAlarm("", "live");
}

export function showMode({ housekeeping: now }, description) {
  if (!now) return;
  const cores = now.cores === "usual" ? "" : ` on ${now.cores} cores`;
  byId("mode").textContent = `${now.mode}${cores}${now.hold ? ", held" : ""}`;
  byId("why").textContent = description.reasons[now.reason];
  byId("utc").textContent = utc(now.utc_s) ? `${utc(now.utc_s)} UTC` : "UTC not set";
  for (const button of byId("mode-buttons").children) button.ariaPressed = button.value === now.mode;
}

export function showSun({ sun }) {
  byId("error-title").textContent = sun ? "Sun angle" : "Pointing estimate";
  const light = sun?.in_sunlight ? `panel at ${Math.round(100 * sun.power_share)} % of full power` : "in eclipse";
  byId("sunlight").textContent = sun ? `· ${light}` : "";
}

export function showActuators({ housekeeping: now }, { cores, rods_Am2: rods }) {
  if (!now) return;
  const rows = [..."xyz"].map((name, axis) => {
    const own = cores.map((core, place) => ({ ...core, place })).filter((core) => core.axis === axis);
    const states = own.map((core) => ({ ...core, up: bit(now.cores_positive, core.place), locked: bit(now.cores_locked, core.place) }));
    return { name, states, dipole: now.dipole_Am2[axis], most: rods?.[axis] };
  });
  fill("actuators", rows, ({ name, states, dipole, most }) => {
    const largest = Math.max(...states.map((core) => core.dipole_Am2));
    const chips = states.map((core) => {
      const working = states[core.slot ^ 1]?.up === core.up;
      const marks = [core.up ? "positive" : "negative", working && "working", core.locked && "locked", core.dipole_Am2 === largest && "large"];
      const title = `${core.dipole_Am2} A m²${core.locked ? ", locked out" : ""}`;
      return element("span", { className: ["core", ...marks.filter(Boolean)].join(" "), title }, `${core.name} ${core.up ? "+" : "−"}`);
    });
    const bar = most ? [name, element("meter", { min: -most, max: most, value: dipole ?? 0 }), `${figure(dipole)} A m²`] : [];
    return element("div", { className: "axis" }, ...chips, ...bar);
  });
}

export function showHealth({ housekeeping: now, packets, age_s: age }) {
  if (!now) return;
  const rows = [
    now.spin_rpm === null ? ["Flips", now.flips] : ["Spin", `${figure(now.spin_rpm)} RPM`],
    ["Bus", now.bus_V === null ? "unknown" : `${figure(now.bus_V)} V`],
    ["Worst cycle", `${figure(now.worst_cycle_ms)} ms`],
    ["Overruns", now.overruns],
    ["Boots", now.boots],
    ["Time-tagged", now.queued],
    ["Last heard", `${Math.round(age)} s ago`],
    ["Packets heard", packets],
    ["Uplink rejected", now.rejected_frames],
  ];
  fill("health", rows, ([name, value]) => [element("dt", {}, name), element("dd", {}, `${value}`)]);
}

export function showNews({ faults, events, commands }, description) {
  fill("faults", faults, (name) => element("li", {}, element("b", {}, `${name}: `), description.faults[name] ?? ""));
  fill("events", events.toReversed(), ({ t_s: time, utc_s: at, event, text }) =>
    element("li", {}, element("time", {}, utc(at).slice(5) || `clock ${Math.round(time)} s`), element("b", { className: event }, event), text),
  );
  fill("answers", commands.toReversed(), ({ words, outcome, lines }) =>
    element("li", {}, element("b", { className: outcome }, outcome), [words, ...lines].join("\n")),
  );
}
