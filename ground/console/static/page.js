// What every part of the page shares. Text goes in only through `element` and textContent, so it stays text.

export const byId = (id) => document.getElementById(id);
export const colour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);
export const known = (values) => Array.isArray(values) && values.every((value) => value !== null);
export const figure = (value) => (value === null || value === undefined ? "unknown" : `${+value.toPrecision(3)}`);

export function utc(seconds) {
  const date = new Date(Math.round(seconds ?? NaN) * 1000);
  return isNaN(date) ? "" : date.toISOString().slice(0, 19).replace("T", " ");
}

export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// Leaves the list alone when nothing changed, so that scrolling and selection survive.
export function fill(id, items, build) {
  const list = byId(id), content = JSON.stringify(items);
  if (list.shown !== content) list.replaceChildren(...items.flatMap(build));
  list.shown = content;
}

// A cleared drawing context in CSS pixels, with the canvas's size.
export function surface(id) {
  const canvas = byId(id), { clientWidth: width, clientHeight: height } = canvas;
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  Object.assign(pen, { font: "12px system-ui, sans-serif", textAlign: "center", textBaseline: "middle" });
  return { pen, width, height };
}

export function stroke(pen, points, style, lineWidth = 1) {
  Object.assign(pen, { strokeStyle: style, lineWidth, lineJoin: "round" });
  pen.beginPath();
  points.forEach(([x, y]) => pen.lineTo(x, y));
  pen.stroke();
}

export function label(pen, text, [x, y], style) {
  pen.fillStyle = style;
  pen.fillText(text, x, y);
}

export async function ask(path, order) {
  const response = await fetch(path, {
    method: order ? "POST" : "GET",
    headers: { "X-Console-Token": location.hash.slice(1) },
    body: order && JSON.stringify(order),
    signal: AbortSignal.timeout(5000),
  });
  return { status: response.status, ...(await response.json()) };
}
