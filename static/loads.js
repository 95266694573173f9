// Shows how full each load would be with the pallets that are ticked, and keeps the ticks when the list is refreshed.
(() => {
  const ticks = new Map();
  const opened = new Set();
  const keyOf = (box) => `${box.form.dataset.load} ${box.value}`;

  function show(form) {
    const ticked = [...form.querySelectorAll("[name=member]:checked")];
    const units = Number(ticked.reduce((sum, box) => sum + Number(box.dataset.units), 0).toFixed(6));
    const bar = form.querySelector("progress");
    const isOverfull = units > bar.max;
    bar.value = units;
    form.querySelector(".ticked").textContent = units.toLocaleString("en", { maximumFractionDigits: 6 });
    form.querySelector(".fill .late").hidden = !isOverfull;
    const start = form.querySelector("[value=start-load]");
    if (start) start.disabled = isOverfull || !ticked.length;
  }

  function restore() {
    for (const form of document.querySelectorAll("[data-load]:has([name=member])")) {
      for (const box of form.querySelectorAll("[name=member]:enabled")) box.checked = ticks.get(keyOf(box)) ?? box.checked;
      const spares = form.querySelector("details");
      if (spares) spares.open = opened.has(form.dataset.load);
      show(form);
    }
  }

  document.addEventListener("change", ({ target: box }) => {
    if (box.name !== "member") return;
    ticks.set(keyOf(box), box.checked);
    show(box.form);
  });
  document.addEventListener("htmx:beforeSwap", () => {
    opened.clear();
    for (const spares of document.querySelectorAll("[data-load] details[open]")) opened.add(spares.parentNode.dataset.load);
  });
  document.addEventListener("htmx:afterSwap", restore);
  restore();

  // The second tap of a double tap may land on the next page, and would end the load that the first one started.
  const main = document.querySelector("main");
  if (main.querySelector(".notice.success")) {
    main.classList.add("just-tapped");
    setTimeout(() => main.classList.remove("just-tapped"), 1000);
  }
})();
