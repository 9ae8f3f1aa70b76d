import { type IncidentState, SEVERITY } from "../../model/events/incident.js";
import { GREEN } from "../looks/partial-look.js";
import { BLUE, CRITICAL, type Severity } from "../looks/severity.js";

/** Something is wrong, and has not ended. */
export function problem(name: string, { level, color }: Severity = CRITICAL): IncidentState {
  return { name, color, severity: level, isOver: false };
}

/** Something is under way, and nothing is wrong with it. */
export function ongoing(name: string, color = BLUE): IncidentState {
  return { name, color, severity: SEVERITY.none, isOver: false };
}

export function ended(name: string, color = GREEN): IncidentState {
  return { name, color, severity: SEVERITY.none, isOver: true };
}

export function failed(name: string): IncidentState {
  return { ...problem(name), isOver: true };
}
