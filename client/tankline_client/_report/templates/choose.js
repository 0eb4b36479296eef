// Choosing a point of the front. The points are radio buttons, so the browser gives them their arrow keys.
const buttons = [...document.querySelectorAll("#front input")];
const rows = [...document.querySelectorAll("#points tbody tr")];

function showChosen() {
  const chosen = buttons.findIndex((button) => button.checked);
  document.querySelectorAll(".point").forEach((plan, index) => (plan.hidden = index !== chosen));
  rows.forEach((row, index) => row.classList.toggle("chosen", index === chosen));
  const [list, row] = [document.getElementById("points"), rows[chosen]];
  const hidden = row.offsetTop - row.offsetHeight < list.scrollTop
    || row.offsetTop + row.offsetHeight > list.scrollTop + list.clientHeight;
  if (hidden) list.scrollTop = row.offsetTop - list.clientHeight / 2;
  tip.hidden = true;
}

function choose(index) {
  buttons[index].checked = true;
  buttons[index].focus({ preventScroll: true });
  showChosen();
}

// Points can lie closer than they are wide, so a click anywhere takes the nearest.
function nearestPoint(event) {
  const distances = buttons.map((button) => {
    const box = button.getBoundingClientRect();
    return Math.hypot(box.left + box.width / 2 - event.clientX, box.top + box.height / 2 - event.clientY);
  });
  return distances.indexOf(Math.min(...distances));
}

const front = document.getElementById("front");
front.addEventListener("change", showChosen);
// The arrow keys send a click too, but to the button.
front.addEventListener("click", (event) => buttons.includes(event.target) || choose(nearestPoint(event)));
front.addEventListener("keydown", (event) => {
  const index = { Home: 0, End: buttons.length - 1 }[event.key];
  if (index === undefined) return;
  event.preventDefault();
  choose(index);
});
rows.forEach((row, index) => row.addEventListener("click", () => choose(index)));

for (const link of document.querySelectorAll("a[download]")) {
  const text = document.getElementById(link.dataset.source).textContent;
  link.href = URL.createObjectURL(new Blob([text], { type: "application/json" }));
}
// After a reload, a browser may bring back an earlier choice.
addEventListener("pageshow", showChosen);
