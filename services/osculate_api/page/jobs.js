// The list of jobs, and one job as it runs.

import { call, curl, json, pause } from "./api.js";
import { alertBox, badge, guarded, h } from "./dom.js";
import { resultSections, tablesSection } from "./results.js";

const isOpen = (job) => ["queued", "running"].includes(job.status);
const when = (time) => new Date(time).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "medium" });
const cancel = (job) => json(`v1/jobs/${job.id}/cancel`, { method: "POST" });

// Repeats `work` until it returns true or the page is left. A fault that may pass is shown and waited out.
async function repeat(signal, box, milliseconds, work) {
  while (!signal.aborted) {
    const trouble = await work().then((done) => done && "done", (error) => error);
    if (trouble === "done" || signal.aborted) return;
    if (trouble || box.dataset.passing) box.textContent = box.dataset.passing = trouble?.message ?? "";
    if (trouble && !trouble.passing) return;
    await pause(milliseconds);
  }
}

// A row is changed in place, so that keyboard focus stays where it is.
function jobRow(job, box) {
  const [status, bar] = [h("td"), h("progress", { "aria-label": "Progress" })];
  const stop = h("button", { class: "quiet", onclick: guarded(box, async () => update(await cancel(job))) }, "Cancel");
  const link = h("a", { href: `#/jobs/${job.id}` }, job.kind);
  const row = h("tr", {}, h("td", {}, link), status, h("td", { class: "wide-only" }, when(job.created_at)), h("td", {}, bar), h("td", {}, stop));
  function update(newer) {
    status.replaceChildren(badge(newer.status));
    bar.value = newer.progress;
    bar.hidden = stop.hidden = !isOpen(newer);
  }
  return { row, update };
}

export function listPage(signal) {
  const [box, body, rows] = [alertBox(), h("tbody"), new Map()];
  let limit = 50;
  const none = h("p", { class: "soft", hidden: true }, "There are no jobs yet.");
  const more = h("button", { class: "quiet", hidden: true, onclick: () => (limit = Math.min(500, limit + 100)) }, "Show more");
  repeat(signal, box, 1000, async () => {
    const page = await json(`v1/jobs?limit=${limit}`, { signal });
    for (const [id, { row }] of rows) {
      if (!page.jobs.some((job) => job.id === id) && rows.delete(id)) row.remove();
    }
    page.jobs.forEach((job, at) => {
      if (!rows.has(job.id)) body.insertBefore(rows.set(job.id, jobRow(job, box)).get(job.id).row, body.children[at] ?? null);
      rows.get(job.id).update(job);
    });
    none.hidden = page.jobs.length > 0;
    more.hidden = !page.next_cursor || limit === 500;
  });
  const titles = ["Job", "Status", "Submitted", "Progress", ""].map((title) => h("th", { scope: "col", class: title === "Submitted" && "wide-only" }, title));
  const table = h("div", { class: "scroll tall" }, h("table", {}, h("thead", {}, h("tr", {}, titles)), body));
  return [h("h1", {}, "Jobs"), box, h("section", {}, table, none, h("p", { class: "actions" }, more))];
}

async function ending(job, signal) {
  const warnings = job.warnings.length > 0 && h("details", { open: job.warnings.length <= 3 },
    h("summary", { class: "warning" }, `Warnings (${job.warnings.length})`), h("ul", {}, job.warnings.map((text) => h("li", {}, text))));
  if (job.status !== "succeeded") return [job.error && h("p", { class: "error", role: "alert" }, job.error.message), warnings];
  const result = await json(`v1/jobs/${job.id}/result`, { signal });
  return [warnings, resultSections(job, result, signal), tablesSection(job, result)];
}

export async function jobPage(id, signal) {
  let job = await json(`v1/jobs/${encodeURIComponent(id)}`, { signal });
  const [box, status, remark, outcome] = [alertBox(), h("span", { "aria-live": "polite" }), h("span", { class: "soft" }), h("div")];
  const bar = h("progress", { "aria-label": "Progress" });
  const stop = h("button", { class: "quiet", onclick: guarded(box, () => cancel(job)) }, "Cancel");
  const running = h("section", { hidden: !isOpen(job) }, bar, h("p", { class: "actions" }, stop, remark));
  const forget = guarded(box, async () => {
    if (!confirm("Delete this job and its results?")) return;
    await call(`v1/jobs/${job.id}`, { method: "DELETE" });
    location.hash = "#/jobs";
  });
  repeat(signal, box, 150, async () => {
    if (status.textContent !== job.status) status.replaceChildren(badge(job.status));
    running.hidden = !isOpen(job);
    if (!isOpen(job)) return !outcome.replaceChildren(h("div", {}, await ending(job, signal)));
    bar.value = job.progress;
    remark.textContent = job.delayed_by ?? (job.seconds_left ? `About ${Math.ceil(job.seconds_left)} s left` : "");
    job = await json(`v1/jobs/${job.id}?wait=0.5`, { signal });
    return false;
  });
  const commands = [sessionStorage.getItem(`curl ${job.id}`), curl("", `v1/jobs/${job.id}/result`)].filter(Boolean);
  return [
    h("h1", {}, job.kind, " ", status),
    h("p", { class: "soft" }, h("code", {}, job.id), `, submitted ${when(job.created_at)}`),
    box, running, outcome,
    h("details", {}, h("summary", {}, "The same with curl"), h("pre", {}, commands.join("\n\n"))),
    h("p", { class: "actions" }, h("button", { class: "quiet", onclick: forget }, "Delete this job")),
  ];
}
