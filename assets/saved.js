// The saved-work list and the share dialog (evdash/dashboard/saved).
(() => {
  const setProps = (id, props) => window.dash_clientside.set_props(id, props);

  function ask(element, extra) {
    // The time makes a repeated request differ from the last one, or Dash would ignore it.
    setProps("saved-request", { data: { ...JSON.parse(element.dataset.saved), ...extra, at: performance.now() } });
  }

  async function copyLink() {
    const field = document.getElementById("saved-link");
    field.select();
    let copied = true;
    try {
      await navigator.clipboard.writeText(field.value);
    } catch {
      // The clipboard API exists only on https and on localhost.
      copied = document.execCommand("copy");
    }
    setProps("saved-copy", { children: copied ? "Copied" : "Press Ctrl-C" });
    setTimeout(() => setProps("saved-copy", { children: "Copy link" }), 2000);
  }

  function describeLink({ id, password }) {
    const link = new URL(`share/${encodeURIComponent(id)}`, location.href);
    if (["localhost", "127.0.0.1", "[::1]"].includes(link.hostname)) {
      return [link.href, "This address works only on this computer. For others, download the scenario or a report."];
    }
    return [link.href, `Anybody with the link${password ? " and this server's password" : ""} can open it.`];
  }

  document.addEventListener("click", (event) => {
    const button = event.target.closest?.("button");
    if (button?.dataset.saved) ask(button);
    else if (button?.id === "saved-copy") copyLink();
  });

  document.addEventListener("submit", (event) => {
    if (!event.target.dataset.saved) return;
    event.preventDefault();
    ask(event.target, { name: event.target.querySelector("input").value });
  });

  document.addEventListener("focusin", (event) => {
    if (event.target.matches?.("form[data-saved] input, #saved-link")) event.target.select();
  });

  window.evdashSaved = { describeLink };
})();
