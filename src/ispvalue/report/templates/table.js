"use strict";
// A table that is too wide for the window shrinks, as far as it stays legible.
const fit = (table) => {
  table.style.zoom = 1;
  const frame = table.parentElement;
  for (let percent = 96; percent >= 76 && frame.scrollWidth > frame.clientWidth; percent -= 4) {
    table.style.zoom = percent / 100;
  }
};
const fitAll = () => document.querySelectorAll("table").forEach(fit);
addEventListener("resize", fitAll);
fitAll();

// Search and sort. Cells are only ever set as text.
for (const figure of document.querySelectorAll(".searchable")) {
  const [search, status, body, more, data] = ["input", "output", "tbody", ".more", "script"].map(
    (selector) => figure.querySelector(selector)
  );
  const headings = [...figure.querySelectorAll("th")];
  const kinds = headings.map((heading) => heading.className);
  const rows = JSON.parse(data.textContent).map((cells) => ({
    cells,
    words: cells.filter((_, column) => kinds[column] !== "number").join("\n").toLowerCase(),
  }));
  const firstRows = body.rows.length;
  const collator = new Intl.Collator("en", { numeric: true });
  let [ordered, limit] = [rows, firstRows];

  const draw = () => {
    const terms = search.value.toLowerCase().split(/\s+/);
    const found = ordered.filter((row) => terms.every((term) => row.words.includes(term)));
    body.replaceChildren();
    for (const { cells } of found.slice(0, limit)) {
      const line = body.insertRow();
      cells.forEach((text, column) => {
        const cell = line.insertCell();
        cell.className = kinds[column];
        cell.appendChild(document.createElement("div")).textContent = text;
      });
    }
    const [shown, matching, all] = [body.rows, found, rows].map((each) => each.length.toLocaleString("en"));
    const among = found.length < rows.length ? `${matching} matches in ${all}` : all;
    status.textContent = `Showing ${shown} of ${among} rows. Click a heading to sort.`;
    more.hidden = found.length <= limit;
    fit(body.parentElement);
  };

  const sort = (column) => {
    const sign = headings[column].getAttribute("aria-sort") === "ascending" ? -1 : 1;
    headings.forEach((heading) => heading.removeAttribute("aria-sort"));
    headings[column].setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const number = (text) => Number(text.replace("inf", "Infinity"));
    const compare = kinds[column] === "number" ? (a, b) => number(a) - number(b) || 0 : collator.compare;
    // Empty cells go last, either way.
    const order = (a, b) => (a === "") - (b === "") || sign * compare(a, b);
    ordered = [...rows].sort((a, b) => order(a.cells[column], b.cells[column]));
    draw();
  };

  headings.forEach((heading, column) => {
    const button = document.createElement("button");
    button.append(...heading.childNodes);
    heading.append(button);
    heading.addEventListener("click", () => sort(column));
  });
  search.addEventListener("input", () => {
    limit = firstRows;
    draw();
  });
  more.addEventListener("click", () => {
    limit = Math.min(4 * limit, limit + 1000);
    draw();
  });
  search.hidden = false;
  draw();
}
