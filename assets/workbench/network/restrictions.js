// Closures and road works, of roads and of stations.
import { state } from "../store.js";
import { quantity } from "./style.js";

/** The restriction in force at the moment shown; for the whole period, the strictest. */
export function restrictionShown({ restrictions }) {
  const { time } = state;
  if (!restrictions?.length) return undefined;
  if (time !== null) return restrictions.find(({ start, end, factor }) => start <= time && time < end && factor < 1);
  return restrictions.reduce((strictest, other) => (other.factor < strictest.factor ? other : strictest));
}

export const restrictionText = ({ factor }) => (factor ? `${quantity(100 * factor, "%")} open` : "Closed");
export const restrictionColour = ({ factor }, colour) => (factor ? colour.more : colour.text);
