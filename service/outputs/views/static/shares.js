// Probabilities as engineers write them: 0.1, 10%, B10, R90 and R90/C90.
const NUMBER = String.raw`(\d+\.?\d*|\.\d+)`;
const tidy = (value) => +value.toPrecision(12);

const EXAMPLES = {
  ratio: "Write a percentage or a plain number, such as 25% or 0.25.",
  share: "Write it as 90%, C90 or 0.9.",
  fraction: "Write it as 10%, B10, R90, R90/C90 or 0.1.",
};

export const isShare = (kind) => kind in EXAMPLES;
export const asPercent = (value) => `${tidy(100 * value)}%`;

// Gives {value}, with `confidence` too for R90/C90; or {advice}.
export function readShare(kind, text) {
  const match = (pattern) => text.replaceAll(" ", "").match(new RegExp(`^${pattern}$`, "i"))?.slice(1).map(Number);
  const plain = Number(text);
  if (plain < 1 || (Number.isFinite(plain) && kind === "ratio")) return { value: plain };
  const [percent] = match(`${NUMBER}%`) || (kind === "share" && match(`C${NUMBER}%?`)) || [];
  if (percent !== undefined) return { value: tidy(percent / 100) };
  const [, letter] = (kind === "fraction" && text.match(/^([BLR])/i)) || [];
  const [number, confidence] = (letter && match(`${letter}${NUMBER}%?(?:[/,]?C${NUMBER}%?)?`)) || [];
  if (number === undefined) return { advice: EXAMPLES[kind] };
  const value = tidy((/r/i.test(letter) ? +(100 - number).toFixed(10) : number) / 100);
  return confidence ? { value, confidence: tidy(confidence / 100) } : { value };
}
