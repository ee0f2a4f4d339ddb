// The grid's edits, sent in order. Those that the server has not taken wait here, through a reload too.
import { refresh, toast } from "./regions.js";
import { act, element, Gone } from "./server.js";

const KEY = `edits ${location.pathname}`;
const KEPT_ALIVE_BYTES = 30_000; // A browser lets a request outlive its page only if it is small.
const waiting = JSON.parse(sessionStorage.getItem(KEY)) ?? [];
let isSending = false;

export const isSaved = () => !waiting.length;

function remember() {
  try {
    sessionStorage.setItem(KEY, JSON.stringify(waiting));
  } catch {
    // A very large paste does not fit there, and is sent all the same.
  }
  element("saved").textContent = isSaved() ? "Saved" : "Not saved yet";
}

export function save(edit) {
  waiting.push(edit);
  remember();
  sendAll();
}

async function sendAll() {
  if (isSending || isSaved()) return;
  isSending = true;
  while (waiting.length) {
    try {
      await act("edit_rows", waiting[0], JSON.stringify(waiting[0]).length < KEPT_ALIVE_BYTES);
    } catch (error) {
      if (error instanceof Gone) break;
      toast(error.message, true);
      waiting.shift();
      remember();
      element("saved").textContent = "";
      continue;
    }
    waiting.shift();
    remember();
  }
  isSending = false;
  if (isSaved()) refresh();
}

document.addEventListener("answering", sendAll);
addEventListener("beforeunload", (event) => waiting.length > 1 || (waiting.length && !element("gone").hidden) ? event.preventDefault() : undefined);
