// A keyboard-wedge scanner types into whatever has the focus, so keys that belong to no field go to the scan field.
(() => {
  const scan = document.getElementById("scan");
  document.addEventListener("keydown", (event) => {
    const isText = event.key.length === 1 && !event.ctrlKey && !event.metaKey && event.key !== " ";
    const isNumber = event.target.type === "number" && /\d/.test(event.key);
    if (isText && !isNumber && event.target !== scan) scan.focus();
  });

  // Good and scrap add up to the pallet, until the operator types the good units.
  const { good, scrap, so_far: soFar } = document.getElementById("present")?.elements ?? {};
  if (good) {
    let follows = true;
    const update = () => {
      if (follows) good.value = Math.max(0, good.max - scrap.value);
      const reasons = document.getElementById("scrap-reasons");
      reasons.hidden = !(scrap.value > 0);
      for (const reason of reasons.elements) reason.required = !reasons.hidden;
    };
    good.addEventListener("input", () => (follows = false));
    scrap.addEventListener("input", update);
    for (const field of [good, scrap, soFar]) field.addEventListener("focus", () => field.select());
    update();
  }

  // Sent by the browser itself, a tap that finds no server would end on an error page and lose what was typed.
  const main = document.querySelector("main");
  const unconfirmed = document.getElementById("unconfirmed");
  document.addEventListener("submit", async function send(event) {
    const { target: form, submitter } = event;
    if (form.method !== "post" || !submitter || !AbortSignal.timeout) return;
    event.preventDefault();
    if (main.hasAttribute("aria-busy")) return;
    main.setAttribute("aria-busy", "true");
    const body = new URLSearchParams([...new FormData(form), [submitter.name, submitter.value]]);
    const signal = AbortSignal.timeout(10_000);
    const reply = await fetch(form.action, { method: "POST", body, redirect: "manual", signal }).catch(() => null);
    if (reply?.type === "opaqueredirect") return location.replace(location.pathname);
    main.removeAttribute("aria-busy");
    if (reply?.status < 500) {
      document.removeEventListener("submit", send); // it was refused, and the server's own page says why
      return form.requestSubmit(submitter);
    }
    document.querySelector(".notice.success")?.remove(); // it confirmed an earlier tap
    unconfirmed.hidden = false;
    unconfirmed.scrollIntoView({ block: "nearest" });
  });

  // A poll in the middle of a tap would be given the tap's message, and drop it.
  document.addEventListener("htmx:beforeRequest", (event) => main.hasAttribute("aria-busy") && event.preventDefault());

  const offline = document.getElementById("offline");
  document.addEventListener("htmx:afterRequest", ({ detail }) => {
    offline.hidden = Boolean(detail.successful);
    if (detail.successful && new URL(detail.xhr.responseURL).pathname !== location.pathname) location.reload();
  });
})();
