// Two touches of typesetting that CSS cannot do alone.
addEventListener("DOMContentLoaded", () => {
  // A comma or full stop stays on the line of the formula before it.
  for (const formula of document.querySelectorAll("span.math")) {
    const next = formula.nextSibling;
    const [marks] = next?.nodeValue?.match(/^[,.;:?)]+/) ?? [];
    if (!marks) continue;
    next.nodeValue = next.nodeValue.slice(marks.length);
    formula.append(marks);
  }

  // Tables of claims are stacked on a phone, where four columns of sentences do not fit.
  for (const table of document.querySelectorAll("article table")) {
    const headers = [...table.querySelectorAll("th")].map((cell) => cell.textContent.trim());
    if (headers.join() === "place,printed,computed,verdict") table.classList.add("claims");
  }
});
