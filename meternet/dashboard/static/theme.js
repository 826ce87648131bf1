// Sets the theme before the first paint: the visitor's own choice if there is one, and else the system's.
{
  const system = matchMedia("(prefers-color-scheme: dark)");
  const root = document.documentElement;
  let chosen = null;

  const show = () => {
    root.dataset.theme = chosen ?? (system.matches ? "dark" : "light");
    document.getElementById("theme")?.setAttribute("aria-pressed", root.dataset.theme === "dark");
    dispatchEvent(new Event("themechange"));
  };
  const withStorage = (use) => {
    try {
      use(localStorage);
    } catch {
      // A browser may forbid storage. The choice then lasts as long as the page.
    }
  };

  withStorage((storage) => (chosen = storage.getItem("meternet-theme")));
  show();
  system.addEventListener("change", show);
  addEventListener("DOMContentLoaded", () => {
    show();
    document.getElementById("theme").addEventListener("click", () => {
      chosen = root.dataset.theme === "dark" ? "light" : "dark";
      withStorage((storage) => storage.setItem("meternet-theme", chosen));
      show();
    });
  });
}
