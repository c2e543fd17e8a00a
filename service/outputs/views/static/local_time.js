// The server writes dates in UTC. A page shows them all in the browser's zone, which its top bar names.
const local = (date, toTheMinute) => new Date(date).toLocaleString(undefined, { dateStyle: "medium", ...(toTheMinute && { timeStyle: "short" }) });

export const inLocalTime = (text) => text.replace(/(\d{4}-\d\d-\d\d) (\d\d:\d\d) UTC/g, (_, day, time) => local(`${day}T${time}Z`, true));

export function showInLocalTime(part) {
  for (const time of part.querySelectorAll("time")) time.textContent = local(time.dateTime, "minutes" in time.dataset);
  const texts = document.createTreeWalker(part, NodeFilter.SHOW_TEXT);
  while (texts.nextNode()) {
    const text = texts.currentNode;
    if (text.data.includes(" UTC") && !text.parentElement.closest(".notes, code, a")) text.data = inLocalTime(text.data);
  }
}
