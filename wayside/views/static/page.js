"use strict";

function draw(within) {
  for (const plot of within.querySelectorAll(".plot")) {
    const { data, layout } = JSON.parse(plot.firstElementChild.textContent);
    Plotly.newPlot(plot, data, layout, { displayModeBar: false, responsive: true, showTips: false });
  }
}

// A page left open must not go on showing an old all-clear.
let shown;
const CONTROLS = "a, button, summary, input, select";

async function refresh() {
  const main = document.querySelector("main");
  try {
    const answer = await fetch(location.href, { signal: AbortSignal.timeout(25000) });
    if (answer.redirected) return location.reload();
    if (!answer.ok) throw new Error(answer.statusText);
    const fresh = new DOMParser().parseFromString(await answer.text(), "text/html").querySelector("main");
    if (fresh.innerHTML !== shown) replace(main, fresh);
    document.getElementById("offline").hidden = true;
  } catch {
    document.getElementById("offline").hidden = false;
  }
}

// What is being typed stays, and so does the focus if the same control is still there.
function replace(main, fresh) {
  const nameOf = (one) => [one.tagName, one.getAttribute("href"), one.form?.getAttribute("action"), one.name].join();
  const focused = main.contains(document.activeElement) && nameOf(document.activeElement);
  shown = fresh.innerHTML;
  fresh.querySelector(".filter")?.replaceWith(main.querySelector(".filter"));
  for (const plot of main.querySelectorAll(".plot")) Plotly.purge(plot);
  main.replaceChildren(...fresh.childNodes);
  if (main.querySelector(".plot") && !window.Plotly) return location.reload();
  draw(main);
  if (focused) ([...main.querySelectorAll(CONTROLS)].find((one) => nameOf(one) === focused) ?? main).focus({ preventScroll: true });
}

let uploads = 0;

async function upload(file, keep) {
  const read = document.getElementById("read"), number = ++uploads;
  const tell = (text, tone) => read.replaceChildren(Object.assign(document.createElement("p"), { textContent: text, className: tone }));
  if (file.size > read.dataset.most) return tell(`This page takes up to ${read.dataset.most / 1e6} MB. Put larger files in the inbox.`, "notice failure");
  tell(keep ? "Storing…" : "Reading…", "quiet");
  try {
    const answer = await fetch(`/upload?${new URLSearchParams({ name: file.name, keep })}`, { method: "POST", body: file });
    const text = await answer.text();
    if (number !== uploads) return;
    if (!answer.ok) throw new Error(JSON.parse(text).detail);
    read.innerHTML = text; // the server's own template, which has escaped the file's text
    draw(read);
    document.getElementById("keep")?.addEventListener("click", () => upload(file, true));
  } catch (error) {
    tell(`That failed: ${error.message}. Choose the file again.`, "notice failure");
  }
}

document.addEventListener("DOMContentLoaded", () => {
  shown = document.querySelector("main").innerHTML;
  draw(document);
  if (document.querySelector("[data-live]")) {
    setInterval(refresh, 30000);
    document.addEventListener("visibilitychange", () => document.hidden || refresh());
  }
  const chooser = document.getElementById("file");
  chooser?.addEventListener("click", () => { chooser.value = ""; }); // so that a mended file can be chosen again
  chooser?.addEventListener("change", () => chooser.files[0] && upload(chooser.files[0], false));
  for (const form of document.querySelectorAll("[data-slow]")) {
    form.addEventListener("submit", (event) => { event.submitter.textContent = "Working…"; });
  }
});
