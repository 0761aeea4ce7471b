// Printing. A browser lays out the pages without waiting for a canvas to be drawn again. So just
// before it prints, the document takes the paper's colours and sizes, and is drawn at those.

const PRINT_EVENTS = ["beforeprint", "afterprint"];

for (const type of PRINT_EVENTS) {
  addEventListener(type, () =>
    document.documentElement.classList.toggle("paper", type === "beforeprint"),
  );
}

export function isOnPaper() {
  return document.documentElement.classList.contains("paper");
}

// Calls `changed()` after each change of `isOnPaper()`. It must finish its work at once.
export function followPaper(changed, signal) {
  for (const type of PRINT_EVENTS) addEventListener(type, () => changed(), {signal});
}
