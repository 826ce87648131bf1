// Asks the server for the whole view, again and again. One request is under way at a time, so a slow browser
// skips views and nothing queues up for it. A hidden tab asks for nothing.

const PAUSE_MS = 350;
const PAUSE_AFTER_FAILURE_MS = 1500;
const PATIENCE_MS = 8000;

const query = new URLSearchParams();
let wake = () => {};

/** Change what the next view holds, and fetch it at once. */
export function ask(changes) {
  for (const [key, value] of Object.entries(changes)) query.set(key, value);
  wake();
}

async function fetchView() {
  try {
    const response = await fetch(`view.json?${query}`, { signal: AbortSignal.timeout(PATIENCE_MS) });
    return response.ok ? await response.json() : null;
  } catch {
    return null;
  }
}

/** Call `show` with each view, or with null when the server does not answer. */
export async function follow(show) {
  document.addEventListener("visibilitychange", () => wake());
  for (;;) {
    const asked = String(query);
    const view = await fetchView();
    if (asked !== String(query)) continue;
    try {
      show(view);
    } catch (error) {
      reportError(error);
    }
    await new Promise((resolve) => {
      wake = resolve;
      if (!document.hidden) setTimeout(resolve, view ? PAUSE_MS : PAUSE_AFTER_FAILURE_MS);
    });
  }
}
