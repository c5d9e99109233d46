// A page whose <main> is marked as live fetches itself again while it is in view.
const interval = 1500;
let shown = document.querySelector("main").outerHTML;

async function refresh() {
  const main = document.querySelector("main");
  if (!main.hasAttribute("data-live")) return;
  // Replacing the page would take away a selection.
  if (!document.hidden && getSelection().isCollapsed) {
    let stale = false;
    try {
      const response = await fetch(location.href, { signal: AbortSignal.timeout(20000) });
      const fresh = new DOMParser().parseFromString(await response.text(), "text/html").querySelector("main");
      if (fresh.outerHTML !== shown) {
        shown = fresh.outerHTML;
        replace(main, fresh);
      }
    } catch {
      stale = true;
    }
    document.getElementById("stale").hidden = !stale;
  }
  setTimeout(refresh, interval);
}

// replace keeps the keyboard's place, and how far each table is scrolled.
function replace(main, fresh) {
  const focused = document.activeElement.getAttribute("href");
  const scrolled = [...main.querySelectorAll(".wide")].map((box) => box.scrollLeft);
  main.replaceWith(fresh);
  fresh.querySelectorAll(".wide").forEach((box, i) => (box.scrollLeft = scrolled[i] ?? 0));
  [...fresh.querySelectorAll("a")].find((a) => a.getAttribute("href") === focused)?.focus({ preventScroll: true });
}

setTimeout(refresh, interval);
