// Nobody scrolls a wall, so a row that does not fit whole is left out.

function fit() {
  const { bottom } = document.querySelector(".wall").getBoundingClientRect();
  for (const row of document.querySelectorAll("tbody tr")) row.classList.toggle("cut", row.getBoundingClientRect().bottom > bottom);
}

const sizes = new ResizeObserver(fit);
document.querySelectorAll(".wall, #offline").forEach((part) => sizes.observe(part));
document.addEventListener("followed", fit);
