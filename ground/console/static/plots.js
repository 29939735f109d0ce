// The live plots, and the dial of orbit position.

import { byId, colour, figure, known, label, stroke, surface, utc } from "./page.js";

const LEFT = 44, TOP = 16, BOTTOM = 16;
const TIME_STEPS_S = [60, 300, 600, 1800, 3600, 7200, 21600, 43200, 86400];

// Logarithmic away from zero, since a tumble and fine pointing are a hundred times apart.
function plot(id, samples, series, knee, limits) {
  const { pen, width, height } = surface(id);
  const bend = (value) => Math.asinh(value / knee);
  const values = series.flatMap(({ of }) => samples.map(of)).filter((value) => value !== null).concat(limits);
  const low = bend(values.reduce((a, b) => Math.min(a, b), 0)), high = bend(values.reduce((a, b) => Math.max(a, b), knee * 2));
  const [start, end] = [samples[0]?.t_s ?? 0, samples.at(-1)?.t_s ?? 0];
  const x = (time) => LEFT + ((width - LEFT) * (time - start)) / Math.max(end - start, 1);
  const y = (value) => TOP + ((height - BOTTOM - TOP - 4) * (high - bend(value))) / (high - low);

  pen.textAlign = "right";
  const marked = [];
  for (const tick of [0, ...[1, 10, 100, 1e3, 1e4, 1e5].flatMap((step) => [step * knee, -step * knee])]) {
    if (bend(tick) > high || bend(tick) < low || marked.some((other) => Math.abs(other - y(tick)) < 13)) continue;
    marked.push(y(tick));
    stroke(pen, [[LEFT, y(tick)], [width, y(tick)]], colour("rule"));
    label(pen, figure(tick), [LEFT - 6, y(tick)], colour("muted"));
  }
  drawTimes(pen, samples.at(-1), start, x, height);
  pen.setLineDash([5, 4]);
  for (const limit of limits) stroke(pen, [[LEFT, y(limit)], [width, y(limit)]], colour("bad"));
  pen.setLineDash([]);
  pen.textAlign = "left";
  let keyAt = LEFT;
  for (const { of, name, style } of series) {
    const pieces = [[]];
    samples.forEach((s) => (of(s) === null ? pieces.push([]) : pieces.at(-1).push([x(s.t_s), y(of(s))])));
    pieces.forEach((piece) => stroke(pen, piece, colour(style), 1.5));
    label(pen, name, [keyAt, 6], colour(style));
    keyAt += pen.measureText(name).width + 12;
  }
  if (limits.length) label(pen, `limit ${figure(limits[0])}`, [keyAt, 6], colour("bad"));
}

// In UTC, or by the satellite's own clock while it has no UTC.
function drawTimes(pen, last, start, x, height) {
  if (!last) return;
  const ahead = last.utc_s === null ? 0 : last.utc_s - last.t_s;
  const step = TIME_STEPS_S.find((seconds) => x(start + seconds) - x(start) > 60) ?? Math.max(last.t_s - start, 1) / 2;
  label(pen, last.utc_s === null ? "clock" : "UTC", [LEFT - 6, height - 7], colour("muted"));
  pen.textAlign = "center";
  for (let time = Math.ceil((start + ahead) / step) * step; time - ahead < last.t_s; time += step) {
    const at = x(time - ahead), clear = at > LEFT + 14 && at < x(last.t_s) - 16;
    stroke(pen, [[at, TOP], [at, height - BOTTOM]], colour("rule"));
    if (clear) label(pen, utc(time).slice(11, 16), [at, height - 7], colour("muted"));
  }
}

function drawInnovations(all) {
  const samples = all.filter((s) => s.innovations); // While all is calm, the filter steps only now and then.
  const styles = ["x", "y", "z", "sun", "field", "muted"];
  const ratios = ["field", "light", "gyro"].map((name, i) => ({ of: (s) => s.innovations?.[`${name}_test_ratio`] ?? null, name, style: styles[4 - i] }));
  plot("ratios", samples, ratios, 1, []);
  for (const [id, key, names, knee] of [
    ["field-innovation", "field_innovation_nT", [..."xyz"], 100],
    ["light-innovation", "light_innovation_suns", [..."123456"], 0.01],
    ["gyro-innovation", "gyro_innovation_deg_s", [..."xyz"], 0.1],
  ]) plot(id, samples, names.map((name, i) => ({ of: (s) => s.innovations?.[key][i] ?? null, name, style: styles[i] })), knee, []);
}

export function drawPlots(samples, limits, atSun) {
  const last = samples.at(-1), given = (limit) => (limit ? [limit] : []);
  plot("rate", samples, [..."xyz"].map((name, i) => ({ of: (s) => s.rate[i], name, style: name })), 0.1, atSun ? [] : [limits.rate_deg_s, -limits.rate_deg_s]);
  const doubt = { of: (s) => s.doubt, name: "3 sigma", style: "muted" };
  plot("error", samples, [doubt, { of: (s) => s.error, name: "error", style: "z" }], 1, given(atSun ? limits.sun_error_deg : limits.hold_error_deg));
  plot("power", samples, [{ of: (s) => s.power, name: "power", style: "sun" }], 0.1, given(limits.hold_power_mw));
  drawInnovations(samples);
  byId("rate-now").value = known(last?.rate) ? last.rate.map((part) => part.toFixed(3)).join("   ") : "unknown";
  byId("error-now").value = figure(last?.error);
  byId("power-now").value = figure(last?.power);
}

export function drawOrbit({ housekeeping: now, windows }) {
  const { pen, width, height } = surface("orbit"), radius = Math.max(10, Math.min(width, height) / 2 - 26);
  const at = (degrees, out = 1) => [Math.cos, (a) => -Math.sin(a)].map(
    (part, i) => [width, height][i] / 2 + out * radius * part((degrees * Math.PI) / 180),
  );
  const ring = (out) => Array.from({ length: 121 }, (_, step) => at(step * 3, out));
  stroke(pen, ring(0.78), "#2b6ca3");
  pen.fillStyle = "#12304f";
  pen.fill();
  stroke(pen, [at(0, 0.78), at(180, 0.78)], "#2b6ca3");
  stroke(pen, ring(1), colour("rule"), 2);
  label(pen, "arcs: bias windows", [width / 2, height - 7], colour("muted"));
  label(pen, "N", at(90, 0.66), colour("muted"));
  label(pen, "S", at(270, 0.66), colour("muted"));

  const flown = windows[now?.mode];
  (flown ?? windows.bias).forEach((window, degree) => {
    const style = window === now?.window ? "sun" : flown ? "z" : "muted";
    if (window !== "none") stroke(pen, [at(degree), at(degree + 1.4)], colour(style), 7);
  });
  const phase = now?.orbit_phase_deg ?? null;
  byId("orbit-note").textContent = phase === null ? "position not known" : `from ${now.position_source}`;
  if (phase === null) return;
  pen.fillStyle = colour("ink");
  pen.beginPath();
  [at(phase + 7), at(phase - 3, 1.08), at(phase - 3, 0.92)].forEach((corner) => pen.lineTo(...corner));
  pen.fill();
  label(pen, `latitude ${now.latitude_deg?.toFixed(1)}°`, at(90, 0.16), colour("ink"));
  label(pen, now.window === "none" ? "" : now.window.replace("_", " "), at(270, 0.16), colour("sun"));
}
