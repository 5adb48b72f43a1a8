// The roads in the map's own coordinates: about 1000 across, y pointing down.

const ACROSS = 1000;
const BLANK_KM = 20;
const SAME_POINT = 1e-3;

const median = (values) => Float64Array.from(values).sort()[values.length >> 1];

export function bounds(points) {
  const box = { left: Infinity, right: -Infinity, top: Infinity, bottom: -Infinity };
  for (const { x, y } of points) {
    box.left = Math.min(box.left, x);
    box.right = Math.max(box.right, x);
    box.top = Math.min(box.top, y);
    box.bottom = Math.max(box.bottom, y);
  }
  return box;
}

// An edit keeps the scale and the place of the nodes, even if the server's projection has a new middle.
function frameOf(nodes, before) {
  if (before) {
    const kept = nodes.filter(({ id }) => before.nodes.has(id));
    const { scale } = before.frame;
    if (kept.length < 3) return before.frame;
    const shift = (axis, sign) =>
      median(kept.map((node) => before.nodes.get(node.id)[axis] - sign * scale * node[axis]));
    return { scale, x: shift("x", 1), y: shift("y", -1) };
  }
  const box = bounds(nodes);
  const span = Math.max(box.right - box.left, box.bottom - box.top);
  const scale = ACROSS / (span > 0 ? span : BLANK_KM);
  return nodes.length ? { scale, x: -scale * box.left, y: scale * box.bottom } : { scale, x: 0, y: 0 };
}

/** A point of the map as the server's drawing has it. */
export function toDrawing({ frame }, point) {
  return { x: (point.x - frame.x) / frame.scale, y: (frame.y - point.y) / frame.scale };
}

// Give each point the unit vector to the right of travel: traffic is drawn on that side of the road.
function withNormals(points) {
  let length = 0;
  const line = points.map(({ x, y }, index) => {
    const [from, to] = [points[index - 1] ?? points[index], points[index + 1] ?? points[index]];
    const span = Math.hypot(to.x - from.x, to.y - from.y) || 1;
    length += Math.hypot(x - from.x, y - from.y);
    return { x, y, rightX: (from.y - to.y) / span, rightY: (to.x - from.x) / span };
  });
  return { points: line, length };
}

// The projection is linear: x = left + across × longitude, and y = top + down × latitude.
function onEarth({ middle: [longitude, latitude], kmPerDegree: [east, north], box }, frame) {
  const [across, down] = [frame.scale * east, -frame.scale * north];
  const [left, top] = [frame.x - across * longitude, frame.y - down * latitude];
  const nearMiddle = (degrees) => degrees + 360 * Math.round((longitude - degrees) / 360);
  const toMap = (x, y) => ({ x: left + across * nearMiddle(x), y: top + down * y });
  return { across, down, left, top, toMap, key: String(box), perKm: frame.scale };
}

// A point that repeats the one before has no direction, and Cytoscape drops an edge that has one.
function withoutRepeats(points) {
  const apart = (a, b) => Math.hypot(a.x - b.x, a.y - b.y) > SAME_POINT;
  const [start, end] = [points[0], points.at(-1)];
  const bends = points.slice(1, -1).filter((point, i) => [points[i], start, end].every((other) => apart(point, other)));
  return [start, ...bends, end];
}

export function buildRoads({ roads, roadsKey }, workspace, before) {
  const frame = frameOf(roads.nodes, before);
  const onMap = (x, y) => ({ x: frame.x + frame.scale * x, y: frame.y - frame.scale * y });
  const nodes = new Map(roads.nodes.map((node) => [node.id, { ...node, ...onMap(node.x, node.y) }]));
  const edges = new Map();
  const joined = new Set(roads.edges.map(({ source, target }) => JSON.stringify([source, target])));
  for (const edge of roads.edges) {
    const oneWay = !joined.has(JSON.stringify([edge.target, edge.source]));
    const points = [nodes.get(edge.source), ...edge.bends.map(([x, y]) => onMap(x, y)), nodes.get(edge.target)];
    edges.set(edge.id, { ...edge, oneWay, ...withNormals(withoutRepeats(points)) });
  }
  const lengths = [...edges.values()].map(({ length }) => length).filter(Boolean);
  const times = roads.edges.map(({ time }) => time).filter(Boolean);
  // Sizes follow the roads as they were opened, lest every edit resize the picture.
  const typicalLength = before?.typicalLength ?? median(lengths) ?? ACROSS / 5;
  const earth = roads.earth && onEarth(roads.earth, frame);
  // The paper's networks are known by their node numbers, and get circles large enough to hold them.
  const numbered = roads.nodes.every(({ id, name }) => name === id);
  return {
    key: roadsKey,
    earth,
    numbered,
    workspace,
    frame,
    nodes,
    edges,
    named: earth ? [...edges.values()].filter(({ name }) => name).sort((a, b) => b.length - a.length) : [],
    typicalLength,
    typicalTime: median(times) ?? 1,
  };
}

/** How far a point is from the line that runs `offset` to the right of a road. */
export function distanceTo({ points }, offset, { x, y }) {
  let nearest = Infinity;
  for (let index = 1; index < points.length; index++) {
    const [from, to] = [points[index - 1], points[index]];
    const [startX, startY] = [from.x + offset * from.rightX, from.y + offset * from.rightY];
    const [spanX, spanY] = [to.x + offset * to.rightX - startX, to.y + offset * to.rightY - startY];
    const along = ((x - startX) * spanX + (y - startY) * spanY) / (spanX ** 2 + spanY ** 2 || 1);
    const share = Math.max(0, Math.min(1, along));
    nearest = Math.min(nearest, Math.hypot(startX + share * spanX - x, startY + share * spanY - y));
  }
  return nearest;
}
