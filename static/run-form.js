// Shows, and sends, only the options of the chosen method.
(() => {
  const method = document.getElementById("id_method");
  const update = () => {
    for (const group of document.querySelectorAll("[data-method]")) {
      group.hidden = group.dataset.method !== method.value;
      for (const field of group.querySelectorAll("input, select")) field.disabled = group.hidden;
    }
  };
  method?.addEventListener("change", update);
  update();
})();
