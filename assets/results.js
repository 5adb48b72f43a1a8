// The browser's half of the result panels (evdash/dashboard/results): what to ask, and where the answer goes.
window.evdashResults = (() => {
  const byId = (id) => document.getElementById(id);
  const setProps = (id, properties) => window.dash_clientside.set_props(id, properties);
  const choices = {};
  const filled = new WeakMap();
  let group = "all";
  let page = "walks";
  let colours = [];
  let checked = null;
  let asked;

  /** The server has escaped the markup. What the user has scrolled to or focused stays so. */
  function fill(box, markup) {
    if (filled.get(box) === markup) return;
    filled.set(box, markup);
    const mark = (control) => control.dataset.key ?? control.dataset.command ?? control.dataset.choice;
    const focused = box.contains(document.activeElement) && mark(document.activeElement);
    const scrolled = box.querySelector(".results-scroll")?.scrollTop;
    box.innerHTML = markup;
    if (scrolled) box.querySelector(".results-scroll")?.scrollTo({ top: scrolled });
    if (focused) [...box.querySelectorAll("button")].find((each) => mark(each) === focused)?.focus();
  }

  /** A plot's text grows with the page's. Axis titles get no extra size, or long ones would be cut. */
  function sized(layout) {
    const size = (layout.font.size * parseFloat(getComputedStyle(document.documentElement).fontSize)) / 16;
    const axes = Object.entries(layout)
      .filter(([name]) => name.includes("axis"))
      .map(([name, axis]) => [name, { ...axis, title: { ...axis.title, font: { size } } }]);
    return { ...layout, ...Object.fromEntries(axes), font: { ...layout.font, size } };
  }

  /** Only what the open tab depends on, so that nothing else makes the server draw it again. */
  function question(tab, result, baseline, selection, theme, progress, variants, stale, presenting) {
    if (presenting && ["walks", "energy"].includes(page)) showPage("times");
    if (tab === "drivers") tab = page;
    if (!byId(`results-${tab}-text`)) return window.dash_clientside.no_update;
    const next = { tab, result, baseline, selection, theme, group, measure: choices[tab], stale, presenting };
    if (tab === "convergence") Object.assign(next, { progress, selection: null, baseline: null });
    if (tab === "times" && presenting) next.measure = "trips";
    if (tab === "compare") Object.assign(next, { variants, checked });
    // A store that was never written is undefined, which JSON would leave out.
    const text = JSON.stringify(next, (_, value) => value ?? null);
    // An outage may have lost the answer.
    const attempt = `${window.evdash?.state.recoveries} ${text}`;
    if (attempt === asked) return window.dash_clientside.no_update;
    asked = attempt;
    return { ...JSON.parse(text), colours };
  }

  function show({ tab, plots, text, focus, ...rest }) {
    colours = rest.colours;
    const panel = byId(`results-${tab}-text`).parentElement;
    panel.querySelectorAll(".results-heading").forEach((heading, slot) => {
      const plot = plots[slot];
      fill(heading, plot?.caption ?? "");
      if (!plot) return;
      fill(heading.parentElement.querySelector(".results-legend"), plot.legend);
      const { data, layout } = plot.figure;
      // A zoom lasts while the solve streams, and ends with another plot or scenario.
      const uirevision = `${plot.title} ${window.evdash.state.scenario?.key} ${focus}`;
      const figure = { data, layout: { ...sized(layout), uirevision, showlegend: false } };
      setProps(`results-${tab}-plot-${slot}`, { figure });
    });
    fill(byId(`results-${tab}-text`), text);
    fill(panel.querySelector(".results-focus"), focus);
  }

  function selectPoint({ points }) {
    const { data, customdata } = points[0];
    const selection = data.meta?.selection ?? customdata;
    if (selection) window.evdash.send({ do: "select", selection: data.meta?.selected ? null : selection });
  }

  async function saveImage(box) {
    const { data, layout } = box.querySelector(".js-plotly-plot");
    const [title, note] = ["h3", "span"].map((tag) => box.querySelector(`.results-heading ${tag}`));
    const caveat = byId("caveat").textContent;
    // innerHTML, because Plotly reads entities and tags.
    const subtitle = { text: [note?.innerHTML, caveat].filter(Boolean).join(" · ") };
    const look = {
      title: { text: title.innerHTML, subtitle, x: 0.02, xanchor: "left" },
      showlegend: data.some((trace) => trace.name),
      font: { ...layout.font, size: 13 },
      margin: { ...layout.margin, t: 76, r: 24 },
    };
    const filename = title.textContent
      .toLowerCase()
      .match(/[a-z0-9]+/g)
      .join("-");
    const size = { width: 900, height: 520, scale: 2 };
    await window.Plotly.downloadImage({ data, layout: { ...layout, ...look } }, { filename, ...size });
  }

  const askAgain = () => setProps("results-choices", { data: { ...choices, group, page, checked } });

  /** On a large network the answer takes seconds, and another scenario's figures must not stand meanwhile. */
  function clear() {
    document.querySelectorAll(".results-heading, .results-text, .results-focus").forEach((box) => fill(box, ""));
    asked = undefined;
    askAgain();
  }

  function setChecked(keys) {
    checked = keys;
    if (keys) askAgain();
  }

  function showPage(name) {
    page = name;
    for (const button of document.querySelectorAll(".results-pages button")) {
      const chosen = button.dataset.page === name;
      button.setAttribute("aria-pressed", chosen);
      document.querySelector(`.results-page.body-${button.dataset.page}`).hidden = !chosen;
    }
  }

  /** Opens a tab, or one of the pages of the Drivers tab. */
  function open(name) {
    const isPage = Boolean(document.querySelector(`.results-page.body-${name}`));
    if (isPage) showPage(name);
    setProps("tab", { value: isPage ? "drivers" : name });
    askAgain();
  }

  function choose(tab, measure) {
    choices[tab] = measure;
    for (const button of byId(`results-${tab}-text`).parentElement.querySelectorAll("[data-choice]")) {
      button.setAttribute("aria-pressed", button.dataset.choice === measure);
    }
    askAgain();
  }

  document.addEventListener("click", ({ target }) => {
    const choice = target.closest?.("[data-choice]");
    if (choice) choose(choice.dataset.tab, choice.dataset.choice);
    if (target.matches?.(".results-pages button")) open(target.dataset.page);
    if (target.closest?.(".results-save")) saveImage(target.closest(".results-plot"));
  });

  // Plotly's own event carries the trace, which Dash's clickData leaves out.
  document.addEventListener("pointerover", ({ target }) => {
    const plot = target.closest?.(".results-plot .js-plotly-plot");
    plot?.removeListener?.("plotly_click", selectPoint);
    plot?.on?.("plotly_click", selectPoint);
  });

  document.addEventListener("change", ({ target }) => {
    if (!target.matches?.(".results-group")) return;
    group = target.value;
    document.querySelectorAll(".results-group").forEach((other) => (other.value = group));
    askAgain();
  });

  return { clear, question, show, open, setChecked, showHeadline: (markup) => fill(byId("results-headline"), markup) };
})();
