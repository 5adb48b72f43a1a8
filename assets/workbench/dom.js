// Building elements. Text only ever becomes a text node, so a user's names cannot turn into markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (name.includes("-")) made.setAttribute(name, value);
    else made[name] = value;
  }
  made.append(...children.filter(Boolean));
  return made;
}

export function svg(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children.filter(Boolean));
  return made;
}

export function icon(name) {
  return element("span", { className: "icon", style: `mask-image: url(assets/icons/${name}.svg)` });
}

export function setProps(id, properties) {
  window.dash_clientside.set_props(id, properties);
}

const SECONDS_SHOWN = { info: 5, error: 12 };

export function toast(message, kind = "info") {
  const box = byId("toasts") ?? document.body.appendChild(element("div", { id: "toasts" }));
  [...box.children].find((other) => other.textContent === message)?.remove();
  const close = element("button", { className: "bar-button icon-only", "aria-label": "Dismiss" }, icon("close"));
  const role = kind === "error" ? "alert" : "status";
  const note = element("div", { className: `toast ${kind}`, role }, element("span", {}, message), close);
  close.onclick = () => note.remove();
  box.append(note);
  if (box.children.length > 3) box.firstChild.remove();
  setTimeout(() => note.remove(), 1000 * SECONDS_SHOWN[kind]);
}
