"use strict";
// Cells are only read and moved. No text is ever parsed as markup.
for (const part of document.querySelectorAll(".searchable")) {
  const body = part.querySelector("tbody"), search = part.querySelector("input"), count = part.querySelector("output");
  const headers = [...part.querySelectorAll("th")], collator = new Intl.Collator("en", { numeric: true });
  const rows = [...body.rows].map(element => ({ element, cells: [...element.cells].map(cell => cell.textContent) }));

  const show = () => {
    const words = search.value.toLowerCase().split(/\s+/);
    const found = rows.filter(row => words.every(word => row.cells.join(" ").toLowerCase().includes(word)));
    body.replaceChildren(...found.map(row => row.element));
    count.textContent = `${found.length.toLocaleString("en")} of ${rows.length.toLocaleString("en")}`;
  };

  const sort = (header, column) => {
    const isText = header.classList.contains("text"), now = header.getAttribute("aria-sort");
    const ascending = now ? now === "descending" : isText, way = ascending ? 1 : -1;
    const figure = row => parseFloat(row.cells[column].replace(/[$,]/g, ""));
    // A missing figure goes last, whichever way the column runs.
    rows.sort(isText
      ? (a, b) => way * collator.compare(a.cells[column], b.cells[column])
      : (a, b) => isNaN(figure(a)) - isNaN(figure(b)) || way * (figure(a) - figure(b)) || 0);
    headers.forEach(other => other.removeAttribute("aria-sort"));
    header.setAttribute("aria-sort", ascending ? "ascending" : "descending");
    show();
  };

  headers.forEach((header, column) => {
    const button = document.createElement("button");
    button.append(...header.childNodes);
    header.append(button);
    header.addEventListener("click", () => sort(header, column));
  });
  search.addEventListener("input", show);
  part.querySelector(".search").hidden = false;
  show();
}

// For browsers whose style sheets cannot print a folded part.
let folded = [];
addEventListener("beforeprint", () => {
  folded = [...folded, ...document.querySelectorAll("details:not([open])")];
  folded.forEach(part => { part.open = true; });
});
addEventListener("afterprint", () => folded.splice(0).forEach(part => { part.open = false; }));
