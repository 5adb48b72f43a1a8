// Drawing the sidebar's forms from their description (evdash/dashboard/forms/).
// They are patched in place, so that the cursor and half-typed text survive an edit's answer.
import { follower } from "./api.js";
import { attempt } from "./commands.js";
import { byId, element, icon } from "./dom.js";
import { state, watch } from "./store.js";

let serial = 0;

/** Make `parent` hold one element per entry, keeping those whose key it has already. */
function reconcile(parent, entries, keyOf, make) {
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

function button(item) {
  const detail = element("small");
  const made = element("button", { className: item.danger ? "chip danger" : "chip" }, item.icon && icon(item.icon));
  made.classList.toggle("small", Boolean(item.small));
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
  return Object.assign(element("p", { className: item.key ? "item note heading" : "item note" }, item.label), {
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

const MAKERS = { field, choice, switch: toggle, buttons, note, steps, bars };

function makeItem(item) {
  const made = MAKERS[item.type](item);
  made.classList.toggle("wide", Boolean(item.wide));
  return made;
}

function makeGroup(group) {
  const folds = "open" in group;
  const [title, subtitle, items] = [element("h3"), element("small"), element("div", { className: "items" })];
  const head = element(folds ? "summary" : "header", {}, title, subtitle);
  if (group.closable) {
    const command = JSON.stringify({ do: "select", selection: null });
    const looks = { className: "bar-button icon-only", "aria-label": "Clear the selection", "data-command": command };
    head.append(element("button", looks, icon("close")));
  }
  const made = element(folds ? "details" : "section", { className: "group", open: group.open }, head, items);
  made.show = (next) => {
    title.textContent = next.title;
    subtitle.textContent = next.subtitle ?? "";
    head.hidden = !next.title;
    reconcile(items, next.items, (item) => `${item.type}/${item.key}/${item.label}`, makeItem);
  };
  return made;
}

function request({ workspace, scenario, page, selection } = state) {
  return workspace && { workspace: workspace.id, scenario: scenario.key, page, selection };
}

function show(groups, asked) {
  // An answer that an edit has overtaken would briefly put the old values back.
  if (JSON.stringify(asked) !== JSON.stringify(request())) return;
  const form = byId("form");
  const before = form.firstChild?.key;
  const hadFocus = form.contains(document.activeElement);
  reconcile(form, groups ?? [], (group) => `${asked.workspace}/${group.key}`, makeGroup);
  if (form.firstChild?.key !== before) form.scrollTop = 0;
  // A button that has just done away with itself must not send the keyboard back to the top of the page.
  if (hadFocus && !form.contains(document.activeElement)) form.focus();
}

export function startForms() {
  const follow = follower("form", request, show);
  watch(["scenario", "page", "selection", "pending"], ({ pending }) => pending.length || follow());
}
