const OPTIONS = {
  responsive: true,
  displaylogo: false,
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
};
const waiting = new Set(document.querySelectorAll(".chart"));

// A chart is drawn when it nears the window, so that a long report opens at once.
function drawWithin(margin) {
  for (const place of waiting) {
    const box = place.getBoundingClientRect();
    if (box.top > innerHeight + margin || box.bottom < -margin) continue;
    waiting.delete(place);
    const figure = JSON.parse(place.nextElementSibling.textContent);
    Plotly.newPlot(place, figure.data, figure.layout, OPTIONS);
  }
}

for (const event of ["load", "scroll", "resize"]) addEventListener(event, () => drawWithin(400));
addEventListener("beforeprint", () => drawWithin(Infinity));
