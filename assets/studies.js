// Clicks in the Studies tab become requests to evdash/dashboard/studies/actions.py.
(() => {
  // The time makes a repeated request differ from the last one, or Dash would ignore it.
  const ask = (request) =>
    window.dash_clientside.set_props("studies-request", { data: { ...request, at: performance.now() } });

  /** `click` comes from a plot or from the table. */
  function openPoint(click, id) {
    const point = click?.colId === "open" ? click.rowId : click?.points?.[0].customdata;
    if (point !== undefined) ask({ do: "open", id, point });
  }

  document.addEventListener("click", (event) => {
    const request = event.target.closest?.("button")?.dataset.study;
    if (request) ask(JSON.parse(request));
  });

  window.evdashStudies = { openPoint };
})();
