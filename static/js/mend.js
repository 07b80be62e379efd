// Makes a part of the page equal to a newer drawing of it. The focus, scrolling and what is being typed stay.

function mend(old, fresh) {
  if (old.nodeType !== Node.ELEMENT_NODE) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
    return;
  }
  if (old.matches("[data-kept]") || old.isEqualNode(fresh)) return;
  if (old.matches("details")) fresh.open = old.open;
  if (old.matches(".htmx-request")) fresh.classList.add("htmx-request");
  const typed = old.matches("input") && old.value !== old.defaultValue ? old.value : null;
  const moved = old.matches("[data-flash]") && old.textContent !== fresh.textContent;
  for (const { name } of [...old.attributes]) if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of fresh.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  if (old.matches("input") && old.value !== (typed ?? old.defaultValue)) old.value = typed ?? old.defaultValue;
  if (!old.matches("[data-clock], [data-countdown]")) mendChildren(old, fresh);
  if (moved) old.animate({ backgroundColor: ["#f5b94288", "transparent"] }, 4000);
}

// A button or a choice never turns into another under the pointer: it is the same only if it does the same.
// A filter is the same whichever run it asks, since someone may be typing in it.
const deeds = (node) => (node.matches?.("[role=search]") ? ["role"] : ["hx-get", "hx-post", "name"]);
const kind = (node) => node.id || [...(node.classList ?? [])].find((name) => !name.startsWith("htmx-"));
const identity = (node) => [node.nodeName, kind(node), ...deeds(node).map((name) => node.getAttribute?.(name)), ["BUTTON", "OPTION"].includes(node.nodeName) && node.value].join();

function mendChildren(old, fresh) {
  const spare = new Map();
  for (const node of old.childNodes) spare.set(identity(node), [...(spare.get(identity(node)) ?? []), node]);
  const wanted = [...fresh.childNodes].map((node) => {
    const kept = spare.get(identity(node))?.shift();
    if (kept) mend(kept, node);
    // An option that is moved brings along whether it was chosen.
    return kept ?? (node.nodeName === "OPTION" ? node.cloneNode(true) : node);
  });
  for (const node of [...spare.values()].flat()) node.remove();
  // A moved element loses its scrolling and its focus, so the text, and the others, go round the one that has it.
  const isElement = (node) => node.nodeType === Node.ELEMENT_NODE;
  arrange(old, wanted.filter(isElement), (node, next) => node.nextElementSibling === next || node.contains(document.activeElement));
  arrange(old, wanted, (node, next) => node.nextSibling === next || isElement(node));
}

function arrange(parent, nodes, stays) {
  let next = null;
  for (const node of [...nodes].reverse()) {
    if (node.parentNode !== parent || !stays(node, next)) parent.insertBefore(node, next);
    next = node;
  }
}
