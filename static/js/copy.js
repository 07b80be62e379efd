// A button with data-copy puts that text on the clipboard.

// Browsers offer navigator.clipboard only over HTTPS and on localhost.
function copyWithoutHttps(text) {
  const fill = (event) => {
    event.clipboardData.setData("text/plain", text);
    event.preventDefault();
  };
  document.addEventListener("copy", fill);
  const copied = document.execCommand("copy");
  document.removeEventListener("copy", fill);
  return copied;
}

document.addEventListener("click", async ({ target }) => {
  const button = target.closest("[data-copy]");
  if (!button) return;
  const text = button.dataset.copy;
  const copied = await navigator.clipboard?.writeText(text).then(() => true, () => false);
  button.dataset.label ??= button.textContent;
  button.textContent = copied || copyWithoutHttps(text) ? "Copied" : "Select and copy by hand";
  setTimeout(() => (button.textContent = button.dataset.label), 3000);
});
