// Sorts and folds the tables. Without it, each table is whole and in its first order.
function compare(one, other, sign) {
  if (one.dataset.value === undefined || other.dataset.value === undefined) {
    return sign * one.textContent.localeCompare(other.textContent, "en", { numeric: true });
  }
  const [a, b] = [Number(one.dataset.value), Number(other.dataset.value)];
  return isNaN(a) - isNaN(b) || sign * (a - b) || 0;  // What is not known comes last.
}

for (const table of document.querySelectorAll("table.data")) {
  const body = table.tBodies[0], heads = [...table.tHead.rows[0].cells];
  if (body.rows.length < 3) continue;
  for (const head of heads) {
    const button = document.createElement("button");
    button.append(...head.childNodes);
    head.append(button);
    button.addEventListener("click", () => {
      const before = head.getAttribute("aria-sort");
      const descending = before ? before === "ascending" : head.classList.contains("number");
      for (const each of heads) each.removeAttribute("aria-sort");
      head.setAttribute("aria-sort", descending ? "descending" : "ascending");
      const at = head.cellIndex;
      body.append(...[...body.rows].sort((a, b) => compare(a.cells[at], b.cells[at], descending ? -1 : 1)));
    });
  }
  if (body.rows.length > 25) {
    const button = document.createElement("button");
    const toggle = () => {
      const folded = table.classList.toggle("folded");
      button.textContent = folded ? `Show all ${body.rows.length.toLocaleString("en")} rows` : "Show fewer rows";
    };
    button.className = "all";
    button.addEventListener("click", () => {
      toggle();
      if (table.classList.contains("folded")) button.scrollIntoView({ block: "nearest" });
    });
    table.parentElement.after(button);
    toggle();
  }
}
