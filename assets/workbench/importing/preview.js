// The sketch, the figures and the report of an import (evdash/dashboard/importing/preview.py).
import { element, svg } from "../dom.js";

const MARGIN = 25;

export function summary({ name, sizes, ranges, sketch }) {
  const [width, height] = sketch.size.map((side) => side + 2 * MARGIN);
  const attributes = {
    viewBox: `${-MARGIN} ${-MARGIN} ${width} ${height}`,
    role: "img",
    "aria-label": "The imported network",
    class: sketch.roads.length > 20_000 ? "dense" : "",
  };
  const paths = ["roads", "stations"].map((part) => svg("path", { d: sketch[part], class: part }));
  const counts = sizes.map(([count, noun]) =>
    element("li", {}, element("b", {}, count.toLocaleString("en")), ` ${noun}`),
  );
  const facts = element("div", {}, element("h3", {}, name), element("ul", {}, ...counts), rangeTable(ranges));
  return element("div", { className: "importing-summary" }, svg("svg", attributes, ...paths), facts);
}

function rangeTable(ranges) {
  const row = (tag, [name, ...figures]) =>
    element("tr", {}, element("th", {}, name), ...figures.map((figure) => element(tag, {}, figure)));
  const rows = [row("th", ["As read", "least", "median", "most"]), ...ranges.map((range) => row("td", range))];
  return ranges.length > 0 && element("table", { id: "importing-ranges" }, ...rows);
}

export function report({ report: sections = [], credit }) {
  const section = ({ kind, heading, lines }) => {
    const list = element("ul", {}, ...lines.map((line) => element("li", {}, line)));
    return element("section", { className: kind }, element("h4", { className: "section-title" }, heading), list);
  };
  return [...sections.map(section), credit && element("small", { className: "note" }, credit)];
}
