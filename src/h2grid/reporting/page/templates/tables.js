// A long table scrolls in a box, which a button opens. Without the script, and in print, it stands whole.

const MOST_ROWS = 12;
const MOST_ROWS_BESIDE_A_MAP = 8;

function foldTables(parent) {
  for (const box of parent.querySelectorAll(".scroll:not(.unfolded)")) {
    if (box.nextElementSibling?.matches(".unfold")) continue;
    const rows = box.querySelectorAll("tbody tr").length;
    if (rows <= (box.matches(".short") ? MOST_ROWS_BESIDE_A_MAP : MOST_ROWS)) continue;
    const button = textElement("button", "", "unfold");
    const fold = (isFolded) => {
      box.classList.toggle("folded", isFolded);
      button.textContent = isFolded ? `Show all ${rows.toLocaleString("en-GB")} rows` : "Show fewer rows";
      button.ariaExpanded = !isFolded;
    };
    button.onclick = () => {
      fold(!box.matches(".folded"));
      if (box.matches(".folded")) box.scrollIntoView({ block: "nearest" });
    };
    fold(true);
    box.after(button);
  }
}

// Rows that name a place can be picked. A table is one stop for the Tab key, and the arrows go through its rows.
function offerRows(body, pick) {
  const rows = () => [...body.querySelectorAll("tr[data-place]")];
  rows()[0].tabIndex = 0;
  const focus = (row) => {
    for (const other of body.querySelectorAll("tr[tabindex]")) other.removeAttribute("tabindex");
    row.tabIndex = 0;
    row.focus();
  };
  body.onclick = (event) => {
    const row = event.target.closest("tr[data-place]");
    if (!row) return;
    focus(row);
    pick(row.dataset.place);
  };
  body.onkeydown = (event) => {
    const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (step) focus(rows()[rows().indexOf(event.target) + step] ?? event.target);
    else if (event.key === "Enter" || event.key === " ") event.target.click();
    else return;
    event.preventDefault();
  };
}
