// A classic script in the head, so that the page never flashes in the other theme.
{
  const root = document.documentElement;
  if (localStorage.theme) root.dataset.theme = localStorage.theme;
  const system = matchMedia("(prefers-color-scheme: dark)");
  system.addEventListener("change", () => dispatchEvent(new Event("themechange")));
  addEventListener("click", (event) => {
    if (event.target.id !== "theme") return;
    const dark = root.dataset.theme ? root.dataset.theme === "dark" : system.matches;
    localStorage.theme = root.dataset.theme = dark ? "light" : "dark";
    dispatchEvent(new Event("themechange"));
  });
}
