const prefersDark = matchMedia("(prefers-color-scheme: dark)");

function drawPlots(dark) {
  const inked = (key, value) => (dark && key.endsWith("color") && DARK_INK.get(value)) || value;
  for (const plot of document.querySelectorAll(".plot")) {
    const { data, layout } = JSON.parse(plot.nextElementSibling.textContent, inked);
    const filename = plot.parentElement.querySelector("h3").textContent;
    const toImageButtonOptions = { ...CONFIG.toImageButtonOptions, filename };
    Plotly.react(plot, data, layout, { ...CONFIG, toImageButtonOptions });
  }
}

drawPlots(prefersDark.matches);
prefersDark.addEventListener("change", () => drawPlots(prefersDark.matches));
addEventListener("beforeprint", () => drawPlots(false));
addEventListener("afterprint", () => drawPlots(prefersDark.matches));

document.getElementById("print-brief").addEventListener("click", () => {
  document.body.classList.add("brief-alone");
  addEventListener("afterprint", () => document.body.classList.remove("brief-alone"), { once: true });
  print();
});
