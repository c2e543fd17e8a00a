// A study's plan has one mapping for each property of its stresses; its form has a group for each stress.
import { Problem } from "./forms.js";

const GROUPS = ["stress1", "stress2", "stress3"];

export function asPlan(values) {
  const plan = Object.fromEntries(Object.entries(values).filter(([key]) => !GROUPS.includes(key)));
  const [relations, uses, slopes] = [new Map(), new Map(), new Map()];
  for (const group of GROUPS) {
    const { name, relation, use, slope } = values[group] ?? {};
    if (name === undefined && use === undefined && slope === undefined) continue;
    if (name === undefined) throw new Problem("This is needed.", `${group}.name`);
    if (use === undefined) throw new Problem("This is needed.", `${group}.use`);
    if (relations.has(name)) throw new Problem("Another stress has this name.", `${group}.name`);
    relations.set(name, relation);
    uses.set(name, use);
    if (slope !== undefined) slopes.set(name, slope);
  }
  const [asRelations, asUse, asSlopes] = [relations, uses, slopes].map(Object.fromEntries);
  return { ...plan, relations: asRelations, use: asUse, slopes: asSlopes };
}

export function asValues(plan) {
  const stresses = Object.entries(plan.relations);
  const groups = GROUPS.map((group, index) => {
    const [name, relation = "power"] = stresses[index] ?? [];
    return [group, { name, relation, use: plan.use[name], slope: plan.slopes[name] }];
  });
  return { ...plan, ...Object.fromEntries(groups) };
}
