// The saved-work list and the share dialog (evdash/dashboard/saved), and uploads (evdash/dashboard/uploads.py).
(() => {
  const LARGEST_FILE_MB = 200;
  const setProps = (id, props) => window.dash_clientside.set_props(id, props);

  function ask(element, extra) {
    // The time makes a repeated request differ from the last one, or Dash would ignore it.
    setProps("saved-request", { data: { ...JSON.parse(element.dataset.saved), ...extra, at: performance.now() } });
  }

  const notify = (message, kind = "info") => window.evdash.send({ do: "notify", message, kind });

  function chooseFile(route, accept) {
    const input = Object.assign(document.createElement("input"), { type: "file", accept });
    input.onchange = () => upload(route, input.files[0]);
    input.click();
  }

  async function upload(route, file) {
    if (file.size > LARGEST_FILE_MB * 1e6) {
      const fix = route === "work" ? "Unpack it, and open its scenarios one by one." : "Compress it with gzip.";
      return notify(`${file.name} is over ${LARGEST_FILE_MB} MB. ${fix}`, "error");
    }
    const body = new FormData();
    body.append("file", file);
    const slow = setTimeout(() => notify(`Opening ${file.name}…`), 1500);
    const reply = await fetch(`upload/${route}`, { method: "POST", body })
      .then((response) => response.json())
      .catch(() => ({
        error: `${file.name} was not opened: the connection broke, or the server could not take it. Your work is saved.`,
      }));
    clearTimeout(slow);
    if (reply.error) return notify(reply.error, "error");
    if (reply.workspace) return window.evdash.send({ do: "open_workspace", id: reply.workspace });
    notify(reply.notice);
    setProps("saved-request", { data: { at: performance.now() } });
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

  function describeLink({ id, open }) {
    const link = new URL(`share/${encodeURIComponent(id)}`, location.href);
    if (["localhost", "127.0.0.1", "[::1]"].includes(link.hostname)) {
      return [link.href, "This address works only on this computer. For others, download the scenario or a report."];
    }
    return [link.href, `Anybody with the link ${open ? "" : "who can sign in here "}can open it.`];
  }

  document.addEventListener("click", (event) => {
    const button = event.target.closest?.("button");
    if (button?.dataset.saved) ask(button);
    else if (button?.id === "saved-copy") copyLink();
    else if (button?.id === "upload-scenario") chooseFile("scenario", ".json,.gz");
    else if (button?.id === "upload-work") chooseFile("work", ".zip");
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
