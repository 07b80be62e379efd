// Small behaviours that templates ask for by data attributes.

const all = (selector, within = document) => [...within.querySelectorAll(selector)];

function sortValue(cell) {
  const holder = cell.matches("[data-value]") ? cell : cell.querySelector("[data-value]");
  const text = holder?.dataset.value ?? cell.querySelector("input")?.value ?? cell.textContent.trim();
  const number = text.replaceAll(",", "").replace("−", "-").replace(" min", "");
  return number === "" || number === "–" ? -Infinity : Number.isNaN(Number(number)) ? text : Number(number);
}

function sortBy(heading, descending) {
  const table = heading.closest("table");
  const current = heading.getAttribute("aria-sort");
  descending ??= current ? current === "ascending" : heading.matches(".num");
  all("[aria-sort]", table).forEach((other) => other.removeAttribute("aria-sort"));
  heading.setAttribute("aria-sort", descending ? "descending" : "ascending");
  const rows = [...table.tBodies[0].rows].map((row) => [sortValue(row.cells[heading.cellIndex]), row]);
  rows.sort(([one], [two]) => (descending ? -1 : 1) * ((one > two) - (one < two)));
  table.tBodies[0].append(...rows.map(([, row]) => row));
}

function selectRung(rung) {
  for (const other of all(".rung")) {
    other.setAttribute("aria-pressed", other === rung);
    other.classList.toggle("leader", other.id === `rung-${rung.dataset.leader}`);
  }
  const why = document.getElementById("why");
  why.textContent = rung.dataset.why;
  why.classList.add("told");
}

function enhance(part) {
  for (const heading of all("th[data-sort]:not(:has(button))", part)) {
    const button = Object.assign(document.createElement("button"), { type: "button" });
    button.append(...heading.childNodes);
    button.addEventListener("click", () => sortBy(heading));
    heading.append(button);
  }
  const box = part.querySelector(".ladder-box");
  const chosen = box?.querySelector('.rung[aria-pressed="true"]');
  const rung = chosen ?? box?.querySelector(".rung");
  if (chosen) selectRung(chosen);
  if (rung) box.scrollTop = rung.querySelector(".strip").y.baseVal.value - (chosen ? box.clientHeight / 2 : 260);
  const tab = part.querySelector(".tabs [aria-current]");
  if (tab) tab.parentNode.scrollLeft = tab.offsetLeft - 120;
}

// Before htmx hears of the click, so that a no stops its request too.
document.addEventListener("click", (event) => {
  const question = event.target.closest("[data-confirm]")?.dataset.confirm;
  if (!question || confirm(question)) return;
  event.preventDefault();
  event.stopPropagation();
}, true);

document.addEventListener("click", (event) => {
  const within = (selector) => event.target.closest(selector);
  for (const menu of all(".menu[open]")) {
    if (!menu.contains(event.target) || within(".menu > div")) menu.open = false;
  }
  if (within("[data-print]")) print();
  if (within(".rung")) selectRung(within(".rung"));
});

document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") all(".menu[open]").forEach((menu) => (menu.open = false));
  if (event.target.matches(".rung") && ["Enter", " "].includes(event.key)) {
    event.preventDefault();
    selectRung(event.target);
  }
  // Enter in one of these fields must not press the form's button, which imports or saves.
  if (event.key === "Enter" && event.target.matches("[data-enter-checks] input, [data-filter]")) {
    event.preventDefault();
    event.target.dispatchEvent(new Event("change", { bubbles: true }));
  }
});

document.addEventListener("input", ({ target }) => {
  if (!target.dataset.filter) return;
  const wanted = target.value.trim().toLowerCase();
  for (const row of all(`${target.dataset.filter} [data-words]`)) {
    row.hidden = !row.dataset.words.toLowerCase().includes(wanted);
  }
});

// Nothing is drawn again under someone who has a menu open, nor replaced where they are typing.
document.addEventListener("htmx:beforeRequest", (event) => {
  const { elt, target } = event.detail;
  if (!elt.matches("[data-poll]") || target.id === "panel" || elt.matches('[hx-trigger^="redraw"]')) return;
  const busy = document.querySelector(".menu[open], select:focus") || target.querySelector("input:focus");
  if (document.hidden || busy) event.preventDefault();
});

// The new drawing is asked for with the table's present filter, order and page.
document.addEventListener("htmx:configRequest", ({ detail }) => {
  if (detail.elt.id !== "redraw") return;
  const url = new URL(detail.path, location);
  for (const { name, value } of all("[role=search] [name], input[name=sort]")) url.searchParams.set(name, value);
  url.searchParams.set("page", document.querySelector("[data-page]")?.dataset.page ?? 1);
  detail.path = url.pathname + url.search;
  detail.headers["X-Stamp"] = detail.elt.dataset.stamp;
});

function redraw(poll, html) {
  const [main, fresh] = [document.getElementById("main"), new DOMParser().parseFromString(html, "text/html")];
  if (!fresh.getElementById("redraw")) return location.reload();
  const sorted = main.querySelector("th[data-sort][aria-sort]");
  const descending = sorted?.getAttribute("aria-sort") === "descending";
  poll.dataset.stamp = fresh.getElementById("redraw").dataset.stamp;
  mendChildren(main, fresh.getElementById("main"));
  htmx.process(main);
  htmx.trigger(main, "htmx:load");
  if (sorted?.isConnected) sortBy(sorted, descending);
}

document.addEventListener("htmx:afterRequest", ({ detail: { elt, xhr } }) => {
  if (elt.id === "redraw" && xhr.status === 200) redraw(elt, xhr.responseText);
});

function sayOffline(text) {
  const note = document.getElementById("offline");
  Object.assign(note, { hidden: !text, textContent: text });
}

document.addEventListener("htmx:afterRequest", ({ detail: { xhr, successful } }) => {
  if (successful) return sayOffline("");
  if (!xhr.status) return;
  const reason = new DOMParser().parseFromString(xhr.responseText, "text/html").querySelector(".note");
  sayOffline(reason?.textContent.trim() || `The server answered with an error (${xhr.status}).`);
});
document.addEventListener("htmx:sendError", () => {
  sayOffline("The server does not answer, so this page may be out of date. What you typed is still here.");
});
document.addEventListener("htmx:load", ({ target }) => target !== document.body && enhance(target));

enhance(document);
document.querySelector("[data-submit-on-load]")?.submit();
