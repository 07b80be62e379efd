// The boards' panel, the line that says what was done, the keys, and what has moved since the last look.

const panel = document.getElementById("panel");
const toast = document.getElementById("toast");
const board = document.getElementById("following");
let opener, fading;

function closePanel() {
  if (panel.hidden) return;
  panel.hidden = true;
  panel.replaceChildren();
  opener?.focus();
}

function showToast(isFault) {
  toast.classList.toggle("bad", isFault);
  clearTimeout(fading);
  fading = setTimeout(() => toast.replaceChildren(), 15_000);
}

// Whatever was pressed, a reply that says what was done goes to the one line, and so does a refusal.
document.addEventListener("htmx:beforeSwap", ({ detail }) => {
  const refused = detail.xhr.status >= 400 && detail.serverResponse.trimStart().startsWith('<div class="note');
  if (!refused && !detail.serverResponse.startsWith("<p data-recorded")) return;
  Object.assign(detail, { target: toast, shouldSwap: true, isError: false });
  showToast(refused);
  if (refused) return;
  // By now the user may have gone on to another field or panel.
  const { elt } = detail.requestConfig;
  const input = elt.querySelector("input[name=tobt]");
  if (input && !isOutdated(detail)) {
    input.defaultValue = input.value;
    elt.querySelector(":focus")?.blur();
  }
  if (detail.serverResponse.includes("data-closes") && panel.contains(elt)) closePanel();
  board.dispatchEvent(new Event("refresh"));
});

document.addEventListener("htmx:afterSwap", ({ detail }) => {
  if (detail.target !== panel) return;
  if (panel.hidden || board.contains(detail.requestConfig.elt)) opener = detail.requestConfig.elt;
  panel.hidden = false;
  toast.replaceChildren();
  const field = matchMedia("(pointer: fine)").matches && panel.querySelector("[aria-invalid], input[type=text]:not([name=start], [name=reason])");
  (field || panel).focus({ preventScroll: true });
});

// A quote cannot be accepted once something else has been typed.
panel?.addEventListener("input", () => panel.querySelectorAll("#answer .primary").forEach((button) => (button.disabled = true)));

document.addEventListener("click", ({ target }) => {
  if (target.matches("[data-close]")) closePanel();
  if (target.matches("[data-mark-seen]")) markSeen(true);
  if (target.dataset.fillBy) {
    const { by, swap } = target.form.elements;
    by.value = target.dataset.fillBy;
    if (swap) swap.value = "";
    by.dispatchEvent(new Event("input", { bubbles: true }));
  }
});

document.addEventListener("focusin", ({ target }) => target.matches("input[name=tobt]") && target.select());

document.addEventListener("keydown", (event) => {
  const { target, key } = event;
  if (key === "Enter" && target.matches("[data-no-enter]")) event.preventDefault();
  if (!board) return;
  if (key === "Escape" && target.matches("input[name=tobt]")) target.value = target.defaultValue;
  if (key === "Escape") closePanel();
  if (!/^[tou]$/i.test(key) || event.repeat || event.ctrlKey || event.metaKey || event.altKey) return;
  if (target.matches("input, select, textarea") || !panel.hidden) return;
  const time = (button) => Number(button.closest("tr")?.dataset.time ?? 0);
  const buttons = [...document.querySelectorAll(`[data-key=${key.toLowerCase()}]:not([data-pressed], .htmx-request)`)];
  const next = buttons.sort((one, two) => time(one) - time(two))[0];
  next?.setAttribute("data-pressed", "");
  next?.click();
});

document.addEventListener("input", ({ target }) => {
  if (!target.matches("[data-refilter]")) return;
  board.dataset.follow = `${location.pathname}?${new URLSearchParams({ q: target.value })}`;
  history.replaceState(null, "", board.dataset.follow);
  board.dispatchEvent(new Event("refresh"));
});

function markSeen(all) {
  const holder = document.querySelector("[data-seen]");
  if (!holder?.querySelector("[data-mark-seen]")) return;
  const [key, changes] = [`seen:${holder.dataset.seen}`, [...holder.querySelectorAll("[data-change]")]];
  if (all === true) localStorage.setItem(key, changes[0]?.dataset.change ?? 0);
  const fresh = changes.filter((change) => change.classList.toggle("fresh", Number(change.dataset.change) > Number(localStorage.getItem(key))));
  const count = { hidden: !fresh.length, textContent: `${fresh.length}${fresh.length > 7 ? "+" : ""} new` };
  holder.querySelectorAll("[data-unseen]").forEach((tag) => Object.assign(tag, count));
  holder.querySelector("[data-mark-seen]").hidden = !fresh.length;
}

// A new TOBT can send its row out of sight, so the line that confirms it tells the TSAT too.
function tellTsat() {
  const told = toast.querySelector("[data-tsat-of]");
  if (!told) return;
  const tsat = document.querySelector(`#flight-${told.dataset.tsatOf} [data-tsat]`);
  told.textContent = tsat ? `Its TSAT is ${tsat.textContent}.` : "";
}

board?.addEventListener("followed", () => {
  htmx.process(board);
  markSeen();
  tellTsat();
});
markSeen();

// A board stays open all day, so what was done on the way to it fades like anything else.
const done = toast && document.querySelector("#messages .note.good");
if (done) {
  done.removeAttribute("class");
  toast.append(done);
  showToast(false);
}
if (location.hash.startsWith("#ask-")) {
  const button = document.getElementById(location.hash.slice(1));
  history.replaceState(null, "", location.pathname + location.search); // So that a reload does not ask again.
  addEventListener("load", () => button?.click());
}
