// The satellite in the orbit frame (x zenith, y ram, z orbit normal), seen from a camera that can be dragged.

import { byId, colour, known, label, stroke, surface } from "./page.js";

const AXES = [[1, 0, 0], [0, 1, 0], [0, 0, 1]], NAMES = "xyz";
const camera = { around: 2.45, above: 0.36 };
let latest = null;

const add = (a, b) => a.map((part, i) => part + b[i]);
const scale = (a, factor) => a.map((part) => part * factor);
const dot = (a, b) => a.reduce((sum, part, i) => sum + part * b[i], 0);
const cross = ([a, b, c], [d, e, f]) => [b * f - c * e, c * d - a * f, a * e - b * d];
const unit = (a) => scale(a, 1 / Math.hypot(...a));

function rotate([x, y, z, w], vector) {
  const twice = scale(cross([x, y, z], vector), 2);
  return add(add(vector, scale(twice, w)), cross([x, y, z], twice));
}

function projection(width, height) {
  const { around, above } = camera, size = Math.min(width, height) / 5.1;
  const right = [0, Math.cos(around), Math.sin(around)];
  const level = cross(right, AXES[0]);
  const towards = add(scale(level, Math.cos(above)), scale(AXES[0], Math.sin(above)));
  const up = cross(towards, right);
  return { towards, at: (point) => [width / 2 + size * dot(point, right), height / 2 - size * dot(point, up)] };
}

function drawEarth(pen, width, height) {
  const radius = width * 1.3, centre = [width / 2, height * 0.84 + radius];
  const glow = pen.createRadialGradient(...centre, radius - 70, ...centre, radius + 14);
  [[0, "#12304f"], [0.82, "#2b6ca3"], [0.85, "#6db8f066"], [1, "#6db8f000"]].forEach((stop) => glow.addColorStop(...stop));
  pen.fillStyle = glow;
  pen.fillRect(0, 0, width, height);
}

function drawBody(pen, view, turn, sun) {
  for (const [axis, sign] of AXES.flatMap((_, axis) => [[axis, 1], [axis, -1]])) {
    const normal = turn(scale(AXES[axis], sign));
    if (dot(normal, view.towards) <= 0) continue;
    const [u, v] = [1, 2].map((step) => turn(AXES[(axis + step) % 3]));
    const spot = (a, b) => view.at(scale(add(normal, add(scale(u, a), scale(v, b))), 0.62));
    const light = sun ? Math.max(0, dot(normal, sun)) : 0;
    stroke(pen, [spot(-1, -1), spot(1, -1), spot(1, 1), spot(-1, 1), spot(-1, -1)], "#c3cddd", 3);
    pen.fillStyle = `hsl(220 55% ${16 + 8 * dot(normal, view.towards) + 28 * light}%)`;
    pen.fill();
    stroke(pen, [spot(-1, 0), spot(1, 0)], "#ffffff30");
    stroke(pen, [spot(0, -1), spot(0, 1)], "#ffffff30");
  }
}

function drawArrow(pen, view, { direction, from, to, name, style, dashed }) {
  const [tail, tip] = [from, to].map((length) => view.at(scale(direction, length)));
  const angle = Math.atan2(tip[1] - tail[1], tip[0] - tail[0]);
  const beside = (turn, length) => [tip[0] + length * Math.cos(angle + turn), tip[1] + length * Math.sin(angle + turn)];
  pen.setLineDash(dashed ? [3, 4] : []);
  stroke(pen, [tail, tip], style, dashed ? 1 : 2);
  pen.setLineDash([]);
  if (!dashed) stroke(pen, [beside(2.7, 9), tip, beside(-2.7, 9)], style, 2);
  if (name) label(pen, name, beside(0, 8 + 3 * name.length), style);
}

export function drawScene(state = latest) {
  latest = state;
  const { pen, width, height } = surface("scene"), view = projection(width, height);
  const { attitude, housekeeping } = state, located = known(attitude?.body_to_orbit);
  const turn = (vector) => (located ? rotate(attitude.body_to_orbit, vector) : vector);
  const measured = (vector) => (known(vector) && Math.hypot(...vector) ? turn(unit(vector)) : null);
  const sun = measured((state.sun ?? attitude)?.sun_body), field = measured(housekeeping?.field_nT);
  byId("attitude-note").textContent = located
    ? `${attitude.filter}; dotted is the target; drag to look around`
    : `not known, so this is the body's own view of the ${sun ? "Sun and the " : ""}field`;

  const arrows = AXES.map((axis, i) => ({ direction: turn(axis), from: 0.62, to: 1.45, name: NAMES[i], style: colour(NAMES[i]) }));
  if (located) {
    drawEarth(pen, width, height);
    arrows.push(
      ...AXES.map((axis, i) => ({ direction: rotate(state.target, axis), from: 0.7, to: 2.3, style: colour(NAMES[i]), dashed: true })),
      { direction: [-1, 0, 0], from: 1.1, to: 2.2, name: "nadir", style: colour("ink") },
      { direction: AXES[1], from: 1.9, to: 2.7, name: "ram", style: colour("ink") },
    );
  }
  if (sun) arrows.push({ direction: sun, from: 1.1, to: 2.3, name: "Sun", style: colour("sun") });
  if (field) arrows.push({ direction: field, from: 1.1, to: 2.1, name: "field", style: colour("field") });
  const near = (arrow) => dot(arrow.direction, view.towards) > 0;
  arrows.filter((arrow) => !near(arrow)).forEach((arrow) => drawArrow(pen, view, arrow));
  drawBody(pen, view, turn, sun);
  arrows.filter(near).forEach((arrow) => drawArrow(pen, view, arrow));
}

byId("scene").addEventListener("pointermove", (event) => {
  if (!event.buttons || !latest) return;
  camera.around -= event.movementX / 150;
  camera.above = Math.max(-1.3, Math.min(1.3, camera.above + event.movementY / 150));
  drawScene();
});
