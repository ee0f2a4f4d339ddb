// Bringing a page up to date: each region that the server now writes differently is replaced, and no other.
import { element, page } from "./server.js";

const regions = (within) => [...within.querySelectorAll("[data-region]")];
const asWritten = new Map(regions(document).map((region) => [region.id, region.outerHTML]));
let latest = 0;

// What someone is typing, what has the focus and what is unfolded stay as they are.
function replace(old, fresh) {
  const [active, { scrollTop }] = [document.activeElement, old];
  const hadFocus = old.contains(active);
  const within = (id) => (id ? fresh.querySelector(`#${CSS.escape(id)}`) : null);
  for (const details of old.querySelectorAll("details[open][id]")) within(details.id)?.setAttribute("open", "");
  for (const field of old.querySelectorAll("[data-typed]")) {
    const twin = within(field.id);
    if (twin) Object.assign(twin, { value: field.value }).dataset.typed = "";
  }
  const wanted = [...fresh.querySelectorAll("[autofocus]")].find((one) => !element(one.id));
  const news = [...fresh.querySelectorAll("[data-reveal]")].find((one) => one.dataset.reveal !== element(one.id)?.dataset.reveal);
  old.replaceWith(fresh);
  fresh.scrollTop = scrollTop;
  news?.scrollIntoView({ block: "nearest" });
  if (wanted) return wanted.focus();
  if (!hadFocus) return;
  const target = within(active.id) ?? Object.assign(fresh, { tabIndex: -1 });
  target.focus({ preventScroll: true });
  if (target.type === "text") target.setSelectionRange(active.selectionStart, active.selectionEnd);
}

export async function refresh() {
  const turn = ++latest;
  document.dispatchEvent(new Event("refreshing"));
  const fresh = await page().catch(() => undefined); // The banner says that the server is gone.
  if (turn !== latest || fresh === undefined) return;
  if (!fresh || String(regions(fresh).map((one) => one.id).sort()) !== String([...asWritten.keys()].sort())) return location.reload();
  for (const region of regions(fresh)) {
    if (asWritten.get(region.id) === region.outerHTML) continue;
    asWritten.set(region.id, region.outerHTML);
    replace(element(region.id), region);
  }
  document.body.dataset.version = fresh.body.dataset.version;
  document.dispatchEvent(new Event("refreshed"));
}

// Within the same screen, and the same table of it, there is no need to load the page.
export function show(address) {
  const next = new URL(address, location.href);
  const isSame = (name) => next.searchParams.get(name) === new URL(location.href).searchParams.get(name);
  if (next.pathname !== location.pathname || (document.body.matches(".data") && !(next.searchParams.has("table") && isSame("table")))) return location.assign(next), false;
  history.replaceState(null, "", next);
  return refresh();
}

const TOAST_MS = 6000;

export function toast(text, isFailure = false, stays = isFailure) {
  const note = Object.assign(document.createElement("div"), { className: `toast${isFailure ? " bad" : ""}`, role: isFailure ? "alert" : "status" });
  const close = Object.assign(document.createElement("button"), { textContent: "×", ariaLabel: "Dismiss", onclick: () => note.remove() });
  note.append(Object.assign(document.createElement("span"), { textContent: text }), close);
  element("toasts").append(note);
  if (!stays) setTimeout(() => note.remove(), TOAST_MS);
}
