// Asking for the name of a variant.
import { attempt, handle } from "./commands.js";
import { element } from "./dom.js";
import { state } from "./store.js";

function askForName() {
  const input = element("input", { id: "variant-name", value: `Variant ${state.variants.length + 1}`, required: true });
  const error = element("div", { className: "error", role: "alert" });
  const cancel = element("button", { type: "button", className: "chip" }, "Cancel");
  const form = element(
    "form",
    { className: "item field" },
    element("h2", {}, "Keep this scenario as a variant"),
    element("label", { htmlFor: input.id }, "Name"),
    element("div", { className: "control" }, input),
    error,
    element("footer", {}, cancel, element("button", { className: "chip primary" }, "Keep")),
  );
  const dialog = element("dialog", { className: "popup" }, form);
  cancel.onclick = () => dialog.close();
  dialog.onclose = () => dialog.remove();
  form.onsubmit = async (event) => {
    event.preventDefault();
    const refusal = await attempt({ do: "keep_variant", name: input.value });
    if (refusal) error.textContent = refusal;
    else dialog.close();
  };
  document.body.append(dialog);
  dialog.showModal();
  input.select();
}

handle({ name_variant: askForName });
