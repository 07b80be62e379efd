// The priorities page: levels, the budget meter, and a draft that survives a reload.

const form = document.getElementById("priorities");
const panel = document.getElementById("panel");
const controls = [...form.querySelectorAll("[data-saved]")];
const points = controls.filter((control) => control.matches("input"));
const gone = [...form.querySelectorAll("[data-spent]")].reduce((sum, cell) => sum + Number(cell.dataset.spent), 0);
const draftKey = `draft:${form.dataset.draft}`;
const say = (id, text) => (document.getElementById(id).textContent = text);
const edited = (control) => control.value !== control.dataset.saved;

function levels(input) {
  const [least, start, most] = [input.min, input.dataset.start, input.max].map(Number);
  return [least, start, Math.round(Math.sqrt(start * most)), most];
}

function showRow(row) {
  const input = row.querySelector("input");
  const level = levels(input);
  const pressed = Number(input.value) === level[1] ? 1 : level.lastIndexOf(Number(input.value));
  row.querySelectorAll(".segments button").forEach((button, at) => button.setAttribute("aria-pressed", at === pressed));
  row.classList.toggle("raised", Number(input.value) > level[1]);
  row.classList.toggle("edited", edited(input) || edited(row.querySelector("select")));
}

function showBudget() {
  const budget = Number(document.getElementById("notices").dataset.budget);
  const spent = points.reduce((sum, input) => sum + Number(input.value), gone);
  const written = (number) => Math.abs(number).toLocaleString("en");
  say("balance", `${written(budget - spent)} points ${spent > budget ? "over budget" : "left"}`);
  say("tally", `${written(spent)} of ${written(budget)}`);
  Object.assign(document.getElementById("meter"), { max: budget || 1, value: spent });
  form.querySelector(".purse").classList.toggle("over", spent > budget);
  const changes = controls.filter(edited);
  say("unsaved", changes.length ? "Not saved" : "");
  const values = changes.map((control) => [control.name, control.value]);
  sessionStorage.setItem(draftKey, JSON.stringify({ version: form.elements.version.value, values }));
}

function change(values) {
  for (const [control, value] of values) {
    if (!control) continue;
    control.value = value;
    showRow(control.closest("tr"));
  }
  panel.classList.add("stale");
  showBudget();
}

form.addEventListener("input", ({ target }) => {
  if (!target.matches("[data-saved]")) return;
  showRow(target.closest("tr"));
  change([]);
});

form.addEventListener("click", ({ target }) => {
  if (target.matches(".segments button")) {
    const input = target.closest("tr").querySelector("input");
    change([[input, levels(input)[[...target.parentNode.children].indexOf(target)]]]);
  } else if (target.dataset.reset) {
    const start = (control) => control.dataset.start ?? control.options[0].value;
    change(controls.map((control) => [control, target.dataset.reset === "start" ? start(control) : control.dataset.saved]));
  } else if (target.dataset.apply) {
    change(Object.entries(JSON.parse(target.dataset.apply)).map(([id, value]) => [form.elements[`points-${id}`], value]));
    document.getElementById("preview").click();
    document.getElementById("save").focus({ preventScroll: true });
  }
});

// Enter in a number previews. Saving is always a press of its own.
form.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !event.target.matches("input[data-saved]")) return;
  event.preventDefault();
  document.getElementById("preview").click();
});

document.addEventListener("htmx:afterSettle", ({ detail }) => {
  if (detail.target !== panel) return showBudget();
  if (detail.requestConfig.verb !== "post" || isOutdated(detail)) return;
  panel.classList.remove("stale");
  document.getElementById("refusal")?.remove();
  panel.scrollIntoView({ block: panel.getBoundingClientRect().top < 0 ? "start" : "nearest" });
  panel.querySelector("[data-apply]")?.focus();
});
document.addEventListener("click", ({ target }) => target.matches("[data-discard]") && sessionStorage.removeItem(draftKey));

if (!("typed" in form.dataset)) {
  const { version, values = [] } = JSON.parse(sessionStorage.getItem(draftKey) ?? "{}");
  change(values.map(([name, value]) => [form.elements[name], value]));
  document.getElementById("carried").hidden = version === form.elements.version.value || !controls.some(edited);
}
points.forEach((input) => showRow(input.closest("tr")));
showBudget();
if (location.hash.startsWith("#protect-")) {
  const button = document.getElementById(location.hash.slice(1));
  history.replaceState(null, "", location.pathname); // So that a reload does not ask again.
  addEventListener("load", () => button?.click());
}
