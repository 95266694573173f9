// A keyboard-wedge scanner types into whatever has the focus, so keys that belong to no field go to the scan field.
(() => {
  const scan = document.getElementById("scan");
  document.addEventListener("keydown", (event) => {
    const isText = event.key.length === 1 && !event.ctrlKey && !event.metaKey && event.key !== " ";
    const isNumber = event.target.type === "number" && (event.target.step === "any" ? /[\d.,]/ : /\d/).test(event.key);
    if (isText && !isNumber && event.target !== scan) scan.focus();
  });

  // What is typed stays in this tab until a tap is confirmed, so that it outlives a reload and a new sign-in.
  const kept = {
    read: (name) => attempt(() => JSON.parse(sessionStorage.getItem(`${location.pathname}${name}`))),
    write: (name, value) => attempt(() => sessionStorage.setItem(`${location.pathname}${name}`, JSON.stringify(value))),
  };
  function attempt(useStorage) {
    try {
      return useStorage();
    } catch {
      return null; // the browser may forbid it
    }
  }

  // The good units follow the scrap, so that both add up to the pallet's quantity, until the operator types them.
  const present = document.getElementById("present");
  const { good, scrap, so_far: soFar, row } = present?.elements ?? {};
  if (good) {
    let follows = true;
    const counts = [good, scrap, soFar].filter(Boolean); // outside processing has no count so far
    const reasons = document.getElementById("scrap-reasons");
    const reported = [row, ...counts].map((field) => field.defaultValue).join();
    const draft = kept.read("counts");
    if (draft?.reported === reported) {
      counts.forEach((field, place) => (field.value = draft.counts[place]));
      for (const reason of reasons.elements) reason.checked = reason.value === draft.reason;
      follows = draft.follows;
    }
    present.addEventListener("input", () => {
      const reason = reasons.querySelector(":checked")?.value;
      kept.write("counts", { reported, counts: counts.map((field) => field.value), reason, follows });
    });
    const update = () => {
      if (follows) good.value = Math.max(0, Number((good.max - scrap.value).toFixed(6)));
      reasons.hidden = !(scrap.value > 0);
      for (const reason of reasons.elements) reason.required = !reasons.hidden;
    };
    good.addEventListener("input", () => (follows = false));
    scrap.addEventListener("input", update);
    for (const field of counts) field.addEventListener("focus", () => field.select());
    update();
  }

  // Taps are sent with fetch. If the server were down, a plain submit would show an error page and lose what was typed.
  const main = document.querySelector("main");
  const [unconfirmed, signedOut, tapAgain] = ["unconfirmed", "signed-out", "tap-again"].map((id) => document.getElementById(id));
  tapAgain.hidden = !kept.read("unconfirmed");
  kept.write("unconfirmed", false);
  document.addEventListener("submit", async function send(event) {
    const { target: form, submitter } = event;
    if (form.method !== "post" || !submitter || !AbortSignal.timeout) return;
    event.preventDefault();
    if (main.hasAttribute("aria-busy")) return;
    main.setAttribute("aria-busy", "true");
    const body = new URLSearchParams([...new FormData(form), [submitter.name, submitter.value]]);
    const request = { method: "POST", body, headers: { "X-Requested-With": "fetch" }, redirect: "manual" };
    const reply = await fetch(form.action, { ...request, signal: AbortSignal.timeout(10_000) }).catch(() => null);
    const isConfirmed = reply?.status === 204;
    kept.write("unconfirmed", !isConfirmed);
    if (isConfirmed) {
      if (form === present) kept.write("counts", null);
      return location.replace(location.pathname);
    }
    const text = await reply?.text().catch(() => "");
    const diskFault = new DOMParser().parseFromString(text ?? "", "text/html").getElementById("disk-fault");
    main.removeAttribute("aria-busy");
    if (reply?.status >= 400 && reply.status < 500) {
      document.removeEventListener("submit", send); // it was refused, and the server's own page says why
      return form.requestSubmit(submitter);
    }
    document.querySelector(".notice.success")?.remove(); // it confirmed an earlier tap
    unconfirmed.querySelector("strong").textContent = diskFault?.textContent ?? "";
    const shown = reply?.type === "opaqueredirect" ? signedOut : unconfirmed;
    for (const notice of [unconfirmed, signedOut, tapAgain]) notice.hidden = notice !== shown;
    shown.scrollIntoView({ block: "nearest" });
  });

  // Skips polls during a tap, since a poll would receive the tap's message and discard it.
  // Skips them after a sign-out too, since a poll would leave the page before the operator has read why.
  document.addEventListener("htmx:beforeRequest", (event) => {
    if (main.hasAttribute("aria-busy") || !signedOut.hidden) event.preventDefault();
  });

  const offline = document.getElementById("offline");
  document.addEventListener("htmx:afterRequest", ({ detail }) => {
    offline.hidden = Boolean(detail.successful || detail.xhr.getResponseHeader("HX-Refresh"));
  });
})();
