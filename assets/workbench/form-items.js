// The kinds of item in a form (evdash/dashboard/forms/items.py). Each element has `show(item)` to patch it.
import { attempt, send } from "./commands.js";
import { element, icon, svg } from "./dom.js";

let serial = 0;

/** Make `parent` hold one element per entry, keeping those whose key it has already. */
export function reconcile(parent, entries, keyOf, make) {
  const keys = entries.map(keyOf);
  const old = new Map([...parent.children].map((child) => [child.key, child]));
  old.forEach((child, key) => keys.includes(key) || child.remove());
  entries.forEach((entry, index) => {
    const child = old.get(keys[index]) ?? Object.assign(make(entry), { key: keys[index] });
    child.show(entry);
    if (parent.children[index] !== child) parent.insertBefore(child, parent.children[index] ?? null);
  });
}

function withValue({ command, into = "value" }, value) {
  return command.edit ? { ...command, edit: { ...command.edit, [into]: value } } : { ...command, [into]: value };
}

/** A labelled input, with the place where a refusal is explained. */
function labelled(item, control, ...after) {
  const id = `field-${++serial}`;
  const error = element("div", { className: "error", id: `${id}-error`, role: "alert" });
  Object.assign(control, { id }).setAttribute("aria-describedby", error.id);
  const label = element("label", { htmlFor: id, title: item.help ?? "" }, item.label);
  const box = element("div", { className: `item ${item.type}` }, label);
  box.append(element("div", { className: "control" }, control, ...after), error);
  box.explain = (refusal) => {
    error.textContent = refusal ?? "";
    control.setAttribute("aria-invalid", Boolean(refusal));
    if (refusal) error.scrollIntoView({ block: "nearest" });
  };
  box.submit = async (value) => {
    box.sending = true;
    const refusal = await attempt(withValue(box.item, value));
    box.sending = false;
    box.explain(refusal);
    return refusal;
  };
  return box;
}

function field(item) {
  const input = element("input", { type: "text", autocomplete: "off", spellcheck: false });
  const unit = element("span", { className: "unit" });
  const box = labelled(item, input, unit);
  const remove =
    item.remove &&
    element(
      "button",
      { className: "remove", title: item.remove.label, "aria-label": item.remove.label },
      icon("close"),
    );
  if (remove) box.append(remove);
  const set = (value) => (input.value = input.dataset.sent = value);
  const restore = () => {
    set(box.item.value);
    box.explain(null);
  };
  const commit = async () => {
    if (input.value === input.dataset.sent) return;
    if (input.value === box.item.value && !box.sending) return restore();
    input.dataset.sent = input.value;
    await box.submit(input.value);
  };
  input.onblur = commit;
  input.onkeydown = ({ key }) => void (key === "Enter" ? commit() : key === "Escape" && restore());
  box.show = (next) => {
    const refused = input.ariaInvalid === "true" && next.value === box.item.value;
    const typing = box.item && input.value !== input.dataset.sent;
    box.item = next;
    input.placeholder = next.placeholder ?? "";
    unit.textContent = next.unit ?? "";
    if (remove) remove.dataset.command = JSON.stringify(next.remove.command);
    if (!typing && !refused && !box.sending) restore();
  };
  return box;
}

function choice(item) {
  const select = element("select");
  const box = labelled(item, select);
  select.onchange = async () => {
    if (await box.submit(select.value)) select.value = box.item.value;
  };
  box.show = (next) => {
    if (JSON.stringify(next.options) !== JSON.stringify(box.item?.options)) {
      select.replaceChildren(...next.options.map(([value, text]) => element("option", { value }, text)));
    }
    box.item = next;
    select.value = next.value;
  };
  return box;
}

function toggle(item) {
  const input = element("input", { type: "checkbox", role: "switch" });
  const box = labelled(item, input);
  input.onchange = async () => {
    if (await box.submit(input.checked)) input.checked = box.item.value;
  };
  box.show = (next) => {
    box.item = next;
    if (!box.sending) input.checked = next.value;
  };
  return box;
}

export function button(item) {
  const detail = element("small");
  const made = element("button", { className: "chip" }, item.icon && icon(item.icon));
  made.classList.add(...["primary", "danger", "small"].filter((look) => item[look]));
  if (item.classes) made.classList.add(item.classes);
  made.append(element("span", {}, item.label), detail);
  made.show = (next) => {
    made.dataset.command = JSON.stringify(next.command);
    detail.textContent = next.detail ?? "";
    if ("pressed" in next) made.setAttribute("aria-pressed", next.pressed);
  };
  return made;
}

function buttons(item) {
  const row = element("div", { className: item.listed ? "list" : "row", role: "group", "aria-label": item.label });
  const box = element("div", { className: "item buttons" }, item.titled && element("span", {}, item.label), row);
  box.show = (next) => reconcile(row, next.buttons, (entry, index) => `${index}/${entry.label}`, button);
  return box;
}

function note(item) {
  return Object.assign(element("p", { className: "key" in item ? "item note heading" : "item note" }, item.label), {
    show() {},
  });
}

function steps({ texts }) {
  const list = element("ol", { className: "item steps" }, ...texts.map((text) => element("li", {}, text)));
  return Object.assign(list, { show() {} });
}

function bars(item) {
  const box = element("div", { className: "item bars", role: "img", "aria-label": item.label });
  box.show = ({ values, caption }) => {
    const top = Math.max(...values) || 1;
    const columns = values.map((value) => element("i", { style: `height: ${(100 * value) / top}%` }));
    const texts = caption.map((text) => element("span", {}, text));
    box.replaceChildren(element("div", {}, ...columns), element("small", {}, ...texts));
  };
  return box;
}

function slider(item) {
  const input = element("input", { type: "range" });
  const box = labelled(item, input);
  const output = element("output");
  box.firstChild.after(output);
  const label = (value) => {
    const decimals = Math.max(0, -Math.floor(Math.log10(input.step) + 1e-9));
    output.textContent = `${Number(value).toFixed(decimals)} ${item.unit}`.trim();
    input.style.setProperty("--level", `${(100 * (input.value - input.min)) / (input.max - input.min)}%`);
  };
  let moving = false;
  input.oninput = () => {
    moving = true;
    label(input.value);
  };
  input.onchange = async () => {
    moving = false;
    if (await box.submit(input.value)) box.show(box.item);
  };
  box.show = (next) => {
    // The scale stays put under the hand, until the value reaches its end.
    if (!box.item || next.value >= Number(input.max)) Object.assign(input, { max: next.max, step: next.step });
    box.item = next;
    input.min = next.min;
    if (moving || box.sending) return;
    input.value = next.value;
    label(next.value);
  };
  return box;
}

/** Bars that are dragged, or raised with the arrow keys: one for each hour of the day. */
function hours(item) {
  const readout = element("span");
  const read = (hour, trips) =>
    (readout.textContent = `${clock(hour)}: ${Math.round(trips).toLocaleString("en")} trips`);
  const clock = (hour) => `${String(hour).padStart(2, "0")}:00`;
  const fill = (input) => input.style.setProperty("--level", `${(100 * input.value) / input.max}%`);
  const inputs = item.values.map((_, hour) => {
    const input = element("input", { type: "range", step: "any", "aria-label": `Trips from ${clock(hour)}` });
    input.onpointerenter = input.onfocus = () => read(hour, input.value);
    input.oninput = () => {
      fill(input);
      read(hour, input.value);
    };
    input.onchange = () => send({ do: "edit", edit: { ...item.command.edit, hour, value: Number(input.value) } });
    return input;
  });
  const axis = element("small", {}, ...[0, 6, 12, 18, 24].map((hour) => element("span", {}, clock(hour))));
  const box = element("div", { className: "item hours", role: "group", "aria-label": item.label });
  box.append(element("small", {}, readout), element("div", {}, ...inputs), axis);
  box.show = ({ values, caption }) => {
    readout.textContent = caption;
    values.forEach((trips, hour) => {
      inputs[hour].max = 1.25 * Math.max(...values) || 1;
      inputs[hour].value = trips;
      fill(inputs[hour]);
    });
  };
  return box;
}

/** Power against the state of charge, in steps. */
function curve(item) {
  const [width, height, headroom] = [220, 52, 13];
  const box = element("div", { className: "item curve", role: "img", "aria-label": item.label });
  box.show = ({ steps, unit, source }) => {
    const shapes = steps.flatMap(({ share, power, text }, index) => {
      const left = width * (steps[index - 1]?.share ?? 0);
      const across = width * share - left;
      const top = height - ((height - headroom) * power) / steps[0].power;
      const label = svg("text", { x: left + across / 2, y: top - 3 }, index ? text : `${text} ${unit}`);
      return [svg("rect", { x: left, y: top, width: across, height: height - top }), across > 18 && label];
    });
    const axis = ["0", "state of charge", "100 %"].map((text) => element("span", {}, text));
    box.replaceChildren(svg("svg", { viewBox: `0 0 ${width} ${height}` }, ...shapes), element("small", {}, ...axis));
    if (source) box.append(element("small", {}, source));
  };
  return box;
}

const MAKERS = { field, choice, switch: toggle, slider, buttons, note, steps, bars, hours, curve };

export function makeItem(item) {
  const made = MAKERS[item.type](item);
  made.classList.toggle("wide", Boolean(item.wide));
  return made;
}
