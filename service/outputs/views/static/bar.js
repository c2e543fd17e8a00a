// What every page has: the top bar, and menus.
const zone = Intl.DateTimeFormat().resolvedOptions().timeZone;
document.getElementById("zone").textContent = `Times in ${zone.replaceAll("_", " ")}`;

const page = location.pathname.split("/").pop();
for (const link of document.querySelectorAll(".bar nav a")) {
  if (link.pathname === location.pathname) link.setAttribute("aria-current", "page");
}
document.getElementById("sign-in")?.addEventListener("click", ({ target }) => {
  target.search = page === "login" ? location.search : new URLSearchParams({ next: page + location.search });
});

// A menu closes on any press, and hands the focus back, so that a form which it opens returns there.
const openMenu = () => document.querySelector(".menu[open]");
function close(menu, takesFocus) {
  menu.open = false;
  if (takesFocus) menu.querySelector("summary").focus();
}
addEventListener("click", ({ target }) => {
  const menu = openMenu();
  if (menu && !target.closest(".menu summary")) close(menu, menu.contains(target));
}, true);
addEventListener("focusin", ({ target }) => openMenu()?.contains(target) === false && close(openMenu(), false));
addEventListener("keydown", (event) => {
  const menu = openMenu();
  if (menu && event.key === "Escape") close(menu, true);
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (!menu || !step) return;
  event.preventDefault();
  const items = [...menu.querySelectorAll("summary, a, button")].filter((item) => item.offsetParent);
  items.at((items.indexOf(document.activeElement) + step) % items.length).focus();
});
