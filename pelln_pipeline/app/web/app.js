// What every screen does: forms post to their actions, and the page follows the operation as it changes.
import { refresh, show, toast } from "./regions.js";
import { act, element, Gone, send, state, upload } from "./server.js";

const [BUSY_MS, IDLE_MS] = [400, 1000];
const SETTLE_MS = 300; // The arrow keys pass through other choices on the way to the one that is meant.
const LONG_NOTICE = 60; // characters: a longer one waits to be dismissed
let isClosed = false;

function values(form, submitter) {
  const found = {};
  for (const [name, value] of new FormData(form, submitter)) {
    if (name.endsWith("[]")) (found[name.slice(0, -2)] ??= []).push(value);
    else if (!(value instanceof File)) found[name] = value;
  }
  return found;
}

async function submit(form, submitter, files = form.elements.files?.files) {
  if (form.ariaBusy) return;
  const given = values(form, submitter);
  if (form.matches("[data-here]")) return settle(form), show(`?${new URLSearchParams(given)}`);
  const action = submitter?.dataset.action ?? form.dataset.action;
  if (files && !files.length && action === form.dataset.action) return form.elements.files.click();
  element("toasts").replaceChildren();
  form.ariaBusy = "true";
  try {
    if (files?.length) given.files = await upload([...files]);
    const reply = await act(action, given);
    settle(form);
    sessionStorage.setItem("told", JSON.stringify(reply.say ?? []));
    if ((await (reply.go ? show(reply.go) : refresh())) !== false) tell();
  } catch (error) {
    toast(error.message, true);
    if (!(error instanceof Gone) && document.body.dataset.version) await refresh();
  } finally {
    form.ariaBusy = null;
    if (files) form.elements.files.value = "";
  }
}

const settle = (form) => form.querySelectorAll("[data-typed]").forEach((field) => delete field.dataset.typed);

// What an action said is kept until the page that it led to is there.
function tell() {
  for (const text of JSON.parse(sessionStorage.getItem("told")) ?? []) toast(text, false, text.length > LONG_NOTICE);
  sessionStorage.removeItem("told");
}

addEventListener("submit", (event) => {
  event.preventDefault();
  submit(event.target, event.submitter);
});
addEventListener("input", ({ target }) => target.form && (target.dataset.typed = ""));
addEventListener("change", ({ target }) => {
  if (!target.isConnected || !target.matches("[data-at-once]")) return;
  clearTimeout(target.settling);
  if (target.matches("select")) target.settling = setTimeout(() => submit(target.form), SETTLE_MS);
  else submit(target.form);
});
// The page shows what a choice would do, before it is made.
addEventListener("change", ({ target }) => {
  if (!target.matches("[data-tries]")) return;
  const query = new URLSearchParams(location.search);
  query.set(target.name, target.value);
  show(`?${query}`);
});
addEventListener("click", (event) => {
  const link = event.target.closest("a[data-here]");
  if (!link || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  show(link.href);
});
addEventListener("keydown", (event) => {
  if ((event.ctrlKey || event.metaKey) && event.key === "z" && !event.target.matches("input")) element("undo")?.click();
});

// Files may be dropped anywhere on a screen that takes them.
const taker = () => document.querySelector("input[type=file]")?.form;
addEventListener("dragover", (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
addEventListener("drop", (event) => {
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  if (taker()) submit(taker(), undefined, event.dataTransfer.files);
  else toast("To add files, go to Data and drop them there.", true);
});

element("close").addEventListener("click", async () => {
  try {
    await send("/close");
  } catch (error) {
    if (!(error instanceof Gone)) return toast(error.message, true);
  }
  isClosed = true;
  document.body.replaceChildren(element("closed").content);
});

// The map keeps its filters, which are in its address, when it is drawn for another plan.
function followMap() {
  const [frame, address] = [element("map"), element("map-address")?.dataset.address];
  if (!frame) return;
  frame.hidden = !address;
  if (address && address !== frame.dataset.address) frame.contentWindow.location.replace(new URL(address + frame.contentWindow.location.hash, location.href));
  frame.dataset.address = address;
  pointAtSite();
}
const pointAtSite = () => element("map").contentWindow.postMessage({ site: new URLSearchParams(location.search).get("site") }, location.origin);
element("map")?.addEventListener("load", pointAtSite);
addEventListener("message", ({ data, origin }) => {
  const query = new URLSearchParams(location.search);
  if (origin !== location.origin || !data.site || data.site === query.get("site")) return;
  query.set("site", data.site);
  for (const name of ["move", "to"]) query.delete(name);
  if (element("site")) delete element("site").dataset.typed;
  show(`?${query}`);
});

let progress = "";
const showProgress = () => element("progress") && (element("progress").innerHTML = progress);
document.addEventListener("refreshed", () => (followMap(), showProgress()));

async function follow() {
  try {
    const now = await state();
    progress = now.progress;
    showProgress();
    document.dispatchEvent(new Event("answering"));
    if (now.version && now.version !== document.body.dataset.version && !document.querySelector("[aria-busy]")) await refresh();
  } catch {
    // The banner says that the server is gone, and the next turn asks again.
  }
  if (!isClosed) setTimeout(follow, element("progress") ? BUSY_MS : IDLE_MS);
}

tell();
followMap();
follow();
document.body.dataset.state ??= element("grid") ? "loading" : "usable";
