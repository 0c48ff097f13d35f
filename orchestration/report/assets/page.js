const OPTIONS = {
  responsive: true,
  displaylogo: false,
  doubleClick: "autosize",
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
};
const waiting = new Set(document.querySelectorAll(".chart"));

// A chart is drawn when it nears the window, so that a long report opens at once.
function drawWithin(margin) {
  for (const place of waiting) {
    if (place.closest("details:not([open])")) continue;
    const box = place.getBoundingClientRect();
    if (box.top > innerHeight + margin || box.bottom < -margin) continue;
    waiting.delete(place);
    const figure = JSON.parse(place.nextElementSibling.textContent);
    Plotly.newPlot(place, figure.data, figure.layout, OPTIONS);
  }
}

function refresh() {
  drawWithin(400);
  for (const box of document.querySelectorAll(".scroll")) {
    box.classList.toggle("wide", box.scrollWidth > box.clientWidth + 1);
  }
}

function unfold(within) {
  for (const details of within.querySelectorAll("details")) details.open = true;
}

for (const event of ["load", "scroll", "resize", "toggle"]) addEventListener(event, refresh, true);
for (const link of document.querySelectorAll("nav a")) {
  link.onclick = () => document.querySelector(`${link.hash} > details`)?.setAttribute("open", "");
}
addEventListener("beforeprint", () => {
  unfold(document);
  drawWithin(Infinity);
});
