// Selects a flight, and keeps the timeline on what is being looked at: through a zoom, and when the page is drawn again.

let handled = false;

function selectRung(rung) {
  for (const other of all(".rung")) {
    other.setAttribute("aria-pressed", other === rung);
    other.classList.toggle("leader", other.id === `rung-${rung.dataset.leader}`);
  }
  const why = document.getElementById("why");
  why.textContent = rung.dataset.why;
  why.classList.add("told");
}

for (const kind of ["click", "keydown"]) {
  document.addEventListener(kind, (event) => {
    const rung = event.target.closest(".rung");
    if (!rung || (event.key && !["Enter", " "].includes(event.key))) return;
    event.preventDefault();
    selectRung(rung);
    viewChanged = true;
  });
}

// The time in the middle of the box, or that of the selected flight if it is in view.
function view(timeline) {
  const box = timeline.querySelector(".ladder-box");
  const { start, scale, margin } = timeline.dataset;
  const selected = box.querySelector('.rung[aria-pressed="true"]');
  const y = selected?.querySelector(".goes").cy.baseVal.value;
  const middle = box.scrollTop + box.clientHeight / 2;
  const timeAt = (height) => Math.round(Number(start) + (height - margin) / scale);
  return {
    middle: timeAt(middle),
    focus: timeAt(Math.abs(y - middle) < box.clientHeight / 2 ? y : middle),
    flight: selected?.id.replace("rung-", "") ?? "",
  };
}

document.addEventListener("htmx:configRequest", ({ detail }) => {
  const timeline = document.getElementById("timeline");
  if (!timeline) return;
  const { middle, focus, flight } = view(timeline);
  const { start, span } = timeline.dataset;
  if (detail.elt.id === "to-now") handled = false;
  let wanted;
  if (detail.elt.matches("[data-zoom]")) wanted = { around: focus, flight };
  else if (!detail.elt.matches("[data-poll]")) return;
  else if (handled || "chosen" in timeline.dataset) wanted = { at: start, span, around: middle, flight };
  else wanted = { at: "", span, around: "", flight: "" };
  const url = new URL(detail.path, location);
  for (const [name, value] of Object.entries(wanted)) url.searchParams.set(name, value);
  detail.path = url.pathname + url.search;
});

for (const kind of ["wheel", "pointerdown", "keydown"]) {
  document.addEventListener(kind, ({ target }) => (handled ||= !!target.closest(".ladder-box")), { passive: true });
}
document.addEventListener("scroll", ({ target }) => (viewChanged ||= handled && !!target.matches?.(".ladder-box")), true);

function scrollToLook(part) {
  const box = part.querySelector(".ladder-box");
  if (!box) return;
  const { look, now } = box.closest("#timeline").dataset;
  const tops = [...box.querySelectorAll(".strip")].map((strip) => strip.y.baseVal.value);
  if (look) box.scrollTop = look - box.clientHeight / 2;
  else box.scrollTop = now ? now - 60 : Math.min(...tops) - 260;
  const selected = box.querySelector('.rung[aria-pressed="true"]');
  if (selected) selectRung(selected);
  const lane = part.id !== "main" && selected?.closest(".runway-lane");
  if (lane && lane.offsetLeft + lane.offsetWidth > box.clientWidth) box.scrollLeft = lane.offsetLeft;
}

document.addEventListener("htmx:load", ({ target }) => target !== document.body && scrollToLook(target));
scrollToLook(document);
