// Drawing the sidebar's forms from their description (evdash/dashboard/forms/).
// They are patched in place, so that the cursor and half-typed text survive an edit's answer.
import { follower } from "./api.js";
import { byId, element, icon } from "./dom.js";
import { makeItem, reconcile } from "./form-items.js";
import { state, watch } from "./store.js";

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

function request({ workspace, scenario, page, selection, presenting, progress } = state) {
  if (!workspace) return null;
  const asked = { workspace: workspace.id, scenario: scenario.key, page: presenting ? "presenting" : page, selection };
  // The solver's form shows the parameters that the solve has chosen.
  return asked.page === "solver" ? { ...asked, iterating: progress?.history.length > 0 } : asked;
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
  watch(["scenario", "page", "selection", "presenting", "pending"], ({ pending }) => pending.length || follow());
  let wasIterating;
  watch(["progress"], ({ pending }) => {
    const iterating = request()?.iterating;
    if (iterating && !wasIterating && !pending.length) follow();
    wasIterating = iterating;
  });
}
