// Runs in the page that holds the explorers. A sandboxed frame can neither size itself nor see
// the page's theme, so each reports its height here and is told the theme.
(() => {
  const frames = () => [...document.querySelectorAll(".pp-explorer iframe")];

  function themeAround(frame) {
    const { theme } = document.documentElement.dataset; // the book
    const { jpThemeLight } = document.body.dataset; // JupyterLab
    if (theme === "light" || theme === "dark") return theme;
    if (jpThemeLight) return jpThemeLight === "true" ? "light" : "dark";
    const [, green] = getComputedStyle(frame).color.match(/[\d.]+/g);
    return green > 128 ? "dark" : "light";
  }

  function sendThemes() {
    for (const frame of frames()) {
      frame.contentWindow?.postMessage({ ppExplorerTheme: themeAround(frame) }, "*");
    }
  }

  if (!window.ppExplorerHost) {
    window.ppExplorerHost = true;
    addEventListener("message", ({ source, data }) => {
      const frame = frames().find(({ contentWindow }) => contentWindow === source);
      if (!frame || !(data?.ppExplorerHeight > 0)) return;
      frame.style.height = `${Number(data.ppExplorerHeight)}px`;
      frame.parentElement.querySelector("p")?.remove();
      if (data.needsTheme) sendThemes();
    });
    const observer = new MutationObserver(sendThemes);
    for (const node of [document.documentElement, document.body]) {
      observer.observe(node, { attributeFilter: ["data-theme", "data-jp-theme-light"] });
    }
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", sendThemes);
  }
  sendThemes();
})();
