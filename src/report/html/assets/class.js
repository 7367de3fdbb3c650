// Sorts, searches and filters the table of students. The page reads well without it.
"use strict";

(() => {
  /** @typedef {{ column: number, descending: boolean, search: string, show: string }} State */

  const table = /** @type {HTMLTableElement} */ (document.getElementById("table"));
  const search = /** @type {HTMLInputElement} */ (document.getElementById("search"));
  const show = /** @type {HTMLSelectElement} */ (document.getElementById("show"));
  const element = (/** @type {string} */ id) =>
    /** @type {HTMLElement} */ (document.getElementById(id));
  const body = table.tBodies[0];
  const headings = [...table.rows[0].cells];
  const collator = new Intl.Collator(undefined, { numeric: true });

  /** Lets "jose" find "José". */
  const folded = (/** @type {string} */ text) =>
    text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

  const students = [...body.rows].map((row) => ({
    row,
    tags: (row.dataset.tags ?? "").split(" "),
    text: folded(`${row.cells[0].textContent} ${row.dataset.ids}`),
  }));

  /** @type {State} Kept in the history, so that Back returns to the same view. */
  const state = { column: 0, descending: false, search: "", show: "", ...history.state };

  /**
   * What a cell sorts by; null if it has no value, which comes last in either direction.
   * @param {HTMLTableCellElement} cell
   * @returns {string | number | null}
   */
  function keyOf(cell) {
    const text = (cell.textContent ?? "").trim();
    if (cell.cellIndex === 0 || cell.cellIndex === headings.length - 1) return text || null;
    const word = ["no", "flag", "ok"].indexOf(text);
    const number = word >= 0 ? word : parseFloat(text);
    return Number.isNaN(number) ? null : number;
  }

  function sort() {
    const sign = state.descending ? -1 : 1;
    const keyed = students.map(({ row }) => ({ row, key: keyOf(row.cells[state.column]) }));
    keyed.sort(({ key: a }, { key: b }) => {
      if (a === null || b === null) return Number(a === null) - Number(b === null);
      if (typeof a === "number" && typeof b === "number") return sign * (a - b);
      return sign * collator.compare(String(a), String(b));
    });
    if (keyed.some(({ row }, index) => row !== body.rows[index])) {
      // Taking rows out all at once is far quicker than moving them one by one.
      body.replaceChildren();
      body.append(...keyed.map(({ row }) => row));
    }
    headings.forEach((heading) => heading.removeAttribute("aria-sort"));
    headings[state.column].setAttribute("aria-sort", state.descending ? "descending" : "ascending");
  }

  function filter() {
    const words = folded(state.search).split(/\s+/);
    for (const { row, tags, text } of students) {
      const isChosen = !state.show || tags.includes(state.show);
      row.hidden = !(isChosen && words.every((word) => text.includes(word)));
    }
    const [shown, all] = [visibleRows(), students.length];
    element("shown").textContent = shown.length === all ? `${all}` : `${shown.length} of ${all}`;
    element("nobody").hidden = shown.length > 0;
    search.value = state.search;
    show.value = state.show;
  }

  const visibleRows = () => [...body.rows].filter((row) => !row.hidden);
  const linkOf = (/** @type {Element | undefined} */ row) => row?.querySelector("a");

  /** @type {HTMLElement | null | undefined} */
  let tabStop;

  /** The table is one stop for Tab, not one for each student. */
  function moveTabStop(/** @type {Element | undefined} */ row) {
    tabStop?.setAttribute("tabindex", "-1");
    tabStop = linkOf(row);
    tabStop?.setAttribute("tabindex", "0");
  }

  function change(/** @type {Partial<State>} */ changes) {
    Object.assign(state, changes);
    if ("column" in changes) sort();
    filter();
    moveTabStop(visibleRows()[0]);
    history.replaceState(state, "");
  }

  headings.forEach((heading, column) => {
    heading.addEventListener("click", () => {
      change({ column, descending: column === state.column && !state.descending });
    });
  });
  search.addEventListener("input", () => change({ search: search.value }));
  show.addEventListener("change", () => change({ show: show.value }));
  for (const link of document.querySelectorAll("[data-show]")) {
    link.addEventListener("click", () => {
      change({ show: link.getAttribute("data-show") ?? "", search: "" });
    });
  }

  search.addEventListener("keydown", (event) => {
    if (event.isComposing) return;
    if (event.key === "ArrowDown") linkOf(visibleRows()[0])?.focus();
    else if (event.key === "Enter") linkOf(visibleRows()[0])?.click();
    else if (event.key === "Escape") change({ search: "", show: "" });
    else return;
    event.preventDefault();
  });

  body.addEventListener("keydown", (event) => {
    const rows = visibleRows();
    const at = rows.findIndex((row) => row.contains(document.activeElement));
    const to = { ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: rows.length - 1 }[event.key];
    if (to === undefined || event.altKey || event.metaKey) return;
    event.preventDefault();
    if (to < 0) search.focus();
    if (!rows[to]) return;
    moveTabStop(rows[to]);
    tabStop?.focus();
  });

  document.addEventListener("keydown", (event) => {
    if (event.key !== "/" || event.target === search || event.ctrlKey || event.metaKey) return;
    event.preventDefault();
    search.focus();
    search.select();
  });

  students.forEach(({ row }) => linkOf(row)?.setAttribute("tabindex", "-1"));
  element("controls").hidden = false;
  // A regrade may have removed the column or the filter that the history remembers.
  const isOffered = [...show.options].some((option) => option.value === state.show);
  change({ column: headings[state.column] ? state.column : 0, show: isOffered ? state.show : "" });
})();
