// Shows the server's progress while the browser waits for the answer to an import form.
const box = document.getElementById("progress");
const [text, bar] = box.children;
let timer;

async function poll() {
  const { stage, done, total } = await fetch(box.dataset.url).then((response) => response.json()).catch(() => ({}));
  if (stage) text.textContent = total ? `${stage}: ${done.toLocaleString("en")} of ${total.toLocaleString("en")}` : `${stage}…`;
  total ? (bar.value = done / total) : bar.removeAttribute("value");
}

function stop() {
  clearInterval(timer);
  box.hidden = true;
}

box.closest("form").addEventListener("submit", ({ submitter }) => {
  stop();
  if (submitter?.name === "errors") return; // a download, after which the page stays
  [box.hidden, text.textContent] = [false, "Sending…"];
  box.scrollIntoView({ block: "nearest" });
  timer = setInterval(poll, 500);
});
addEventListener("pageshow", stop);
