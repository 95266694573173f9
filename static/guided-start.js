// Adds and removes the rows of the guided start's forms, and puts the cursor on the first fault.
const STEP_GAP = 10;
const inputs = (row, name) => [...row.querySelectorAll(`input[name$="-${name}"]`)];

function addRow(box) {
  const total = box.closest("form").elements[`${box.dataset.rows}-TOTAL_FORMS`];
  const body = box.querySelector("tbody");
  const shown = [...body.rows].filter((row) => !row.hidden);
  body.insertAdjacentHTML("beforeend", box.querySelector("template").innerHTML.replaceAll("__prefix__", total.value++));
  const row = body.lastElementChild;
  for (const number of inputs(row, "number")) {
    number.value = Math.max(0, ...shown.map((each) => Number(inputs(each, "number")[0].value))) + STEP_GAP;
  }
  for (const start of shown.length ? inputs(row, "start") : []) start.value = inputs(shown.at(-1), "end")[0].value;
  (row.querySelector("select, input[type=time]") ?? row.querySelector("input")).focus();
}

function removeRow(box, row) {
  inputs(row, "DELETE")[0].checked = row.hidden = true;
  box.querySelector("[data-add]").focus();
}

for (const box of document.querySelectorAll("[data-rows]")) {
  box.addEventListener("click", ({ target }) => {
    if (target.closest("[data-add]")) addRow(box);
    if (target.closest("[data-remove]")) removeRow(box, target.closest("tr"));
  });
}

// A supplier needs no operators, and an oven none unless they are chosen for it.
for (const row of document.querySelectorAll("[data-centre]")) {
  const [outside, attendance, capacity] = ["outside", "attendance", "capacity"].map((name) =>
    document.querySelector(`[name="${row.dataset.centre}-${name}"]`),
  );
  const follow = () => (row.hidden = Boolean(outside?.checked));
  outside?.addEventListener("change", follow);
  addEventListener("pageshow", follow);
  if (capacity.value || !document.querySelector("[name=operators]")) continue;
  const usual = attendance.value;
  const suggest = () => (attendance.value = capacity.value ? "none" : usual);
  capacity.addEventListener("input", suggest);
  attendance.addEventListener("change", () => capacity.removeEventListener("input", suggest));
}

// A second click while the first is on its way would be answered with "There is already…".
let isSent = false;
addEventListener("submit", (event) => (isSent ? event.preventDefault() : (isSent = true)));
addEventListener("pageshow", () => {
  isSent = false;
  for (const box of document.querySelectorAll("input[name$='-DELETE']")) box.closest("tr").hidden = box.checked;
});

document.querySelector("tr:not([hidden]) [aria-invalid], .field [aria-invalid]")?.focus();
