// Shows the page that the address names.

import { askForKey } from "./api.js";
import { h } from "./dom.js";
import { fitPage, kindPage } from "./forms.js";
import { jobPage, listPage } from "./jobs.js";

const main = document.querySelector("main");
let leaving = new AbortController();

function pageFor(section, name, signal) {
  if (section === "new") return kindPage(name);
  if (section === "jobs") return name ? jobPage(name, signal) : listPage(signal);
  return fitPage();
}

async function show(event) {
  leaving.abort();
  const { signal } = (leaving = new AbortController());
  const [, section = "", name] = location.hash.split("/");
  let content;
  try {
    content = await pageFor(section, name, signal);
  } catch (error) {
    content = [h("h1", {}, "That did not work"), h("p", { class: "error", role: "alert" }, error.message)];
  }
  if (signal.aborted) return;
  main.replaceChildren(...content);
  document.title = `${main.querySelector("h1").firstChild.textContent} · Osculate`;
  for (const link of document.querySelectorAll("header nav a")) {
    link.ariaCurrent = link.hash && link.hash.split("/")[1] === section ? "page" : null;
  }
  if (event) main.focus();
}

document.getElementById("key-button").onclick = async () => {
  if (await askForKey("The key is kept until this tab is closed. Leave it empty to forget it.")) show();
};
// A file dropped beside its place would otherwise replace the page.
for (const name of ["dragover", "drop"]) addEventListener(name, (event) => event.preventDefault());
addEventListener("hashchange", show);
show();
