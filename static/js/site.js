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

function addSortButtons(part) {
  for (const heading of all("th[data-sort]:not(:has(button))", part)) {
    const button = Object.assign(document.createElement("button"), { type: "button" });
    button.append(...heading.childNodes);
    heading.append(button);
  }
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
  if (within("th[data-sort] button")) sortBy(within("th"));
});

document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") all(".menu[open]").forEach((menu) => (menu.open = false));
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

// A second press while the first is on its way would do the deed twice. After a while it is a new try.
const sentAt = new Map();
addEventListener("pageshow", () => sentAt.clear());
document.addEventListener("submit", (event) => {
  if (event.defaultPrevented) return;
  const pressed = event.submitter ?? event.target;
  if (event.timeStamp < sentAt.get(pressed) + 10_000) event.preventDefault();
  else sentAt.set(pressed, event.timeStamp);
});

// A form that is answered as it is filled in shows no answer to what it said before.
const askedWith = new WeakMap();
const filledIn = (elt) => String(new URLSearchParams(new FormData(elt.closest("form") ?? undefined)));
const isOutdated = ({ xhr, requestConfig }) => askedWith.get(xhr) !== filledIn(requestConfig.elt);
document.addEventListener("htmx:beforeSend", ({ detail }) => askedWith.set(detail.xhr, filledIn(detail.elt)));
document.addEventListener("htmx:beforeSwap", ({ detail }) => {
  if (detail.requestConfig.elt.matches('[hx-trigger^="input"]') && isOutdated(detail)) detail.shouldSwap = false;
});

// Nothing is drawn again under someone who has a menu open.
document.addEventListener("htmx:beforeRequest", (event) => {
  const { elt, target } = event.detail;
  if (!elt.matches("[data-poll]") || target.id === "panel" || elt.matches('[hx-trigger^="redraw"]')) return;
  if (document.hidden || document.querySelector(".menu[open]")) event.preventDefault();
});

// Set when the view changes while a new drawing is on its way. That one is dropped, and the next poll asks again.
let viewChanged = false;
document.addEventListener("input", ({ target }) => (viewChanged ||= !!target.closest("[role=search]")));

// The new drawing is asked for with the table's present filter, order and page.
document.addEventListener("htmx:configRequest", ({ detail }) => {
  if (detail.elt.id !== "redraw") return;
  const url = new URL(detail.path, location);
  for (const { name, value } of all("[role=search] [name], input[name=sort]")) url.searchParams.set(name, value);
  url.searchParams.set("page", document.querySelector("[data-page]")?.dataset.page ?? 1);
  detail.path = url.pathname + url.search;
  detail.headers["X-Stamp"] = detail.elt.dataset.stamp;
  viewChanged = false;
});

const pageIn = (xhr) => new DOMParser().parseFromString(xhr.responseText, "text/html");

function redraw(poll, xhr) {
  const [main, fresh, focused] = [document.getElementById("main"), pageIn(xhr), document.activeElement];
  if (new URL(xhr.responseURL).pathname !== location.pathname || !fresh.getElementById("redraw")) return location.reload();
  if (poll.dataset.stamp && (viewChanged || main.querySelector(".htmx-request:not([data-poll])"))) return;
  poll.dataset.stamp = fresh.getElementById("redraw").dataset.stamp;
  addSortButtons(fresh);
  all("th[data-sort]", main).forEach((heading, place) => {
    const [order, twin] = [heading.getAttribute("aria-sort"), all("th[data-sort]", fresh)[place]];
    if (order && twin) sortBy(twin, order === "descending");
  });
  mendChildren(main, fresh.getElementById("main"));
  if (!focused.isConnected) document.getElementById(focused.id)?.focus({ preventScroll: true });
  htmx.process(main);
  htmx.trigger(main, "htmx:load");
}

// A newer answer would have cut this request short, so the reply's ticks and choices are the present ones.
function mendForm(form, xhr) {
  const fresh = pageIn(xhr).getElementById(form.id);
  if (!fresh) return;
  // A field that is taken away while it is typed in reports a change, which would send half a form.
  const mute = (event) => event.stopPropagation();
  addEventListener("change", mute, true);
  mendChildren(form, fresh);
  removeEventListener("change", mute, true);
  for (const box of all("input", form)) box.checked = box.defaultChecked;
  for (const list of all("select", form)) {
    const place = Math.max([...list.options].findIndex((option) => option.defaultSelected), 0);
    if (list.selectedIndex !== place) list.selectedIndex = place;
  }
}

document.addEventListener("htmx:afterRequest", ({ detail: { elt, xhr, requestConfig } }) => {
  viewChanged ||= !requestConfig.elt.matches("[data-poll]");
  if (xhr.status !== 200) return;
  if (elt.id === "redraw") redraw(elt, xhr);
  if (elt.matches("form[data-mended]")) mendForm(elt, xhr);
});

function sayOffline(text) {
  const note = document.getElementById("offline");
  Object.assign(note, { hidden: !text, textContent: text });
}

document.addEventListener("htmx:afterRequest", ({ detail: { xhr, successful } }) => {
  if (successful) return sayOffline("");
  if (!xhr.status) return;
  const reason = pageIn(xhr).querySelector(".note");
  sayOffline(reason?.textContent.trim() || `The server answered with an error (${xhr.status}).`);
});
document.addEventListener("htmx:sendError", () => {
  sayOffline("The server does not answer, so this page may be out of date. What you typed is still here.");
});

addSortButtons(document);
for (const tab of all(".tabs [aria-current]")) tab.parentNode.scrollLeft = tab.offsetLeft - 120;
document.querySelector("[data-submit-on-load]")?.submit();
