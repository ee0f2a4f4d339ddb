// Talking to the server. It may be gone for a while, and come back with another token.
export const element = (id) => document.getElementById(id);
const here = location.pathname.startsWith("/o/") ? location.pathname.replace(/[^/]*$/, "") : "/";
let token = document.querySelector("meta[name=token]").content;

export class Gone extends Error {}

async function request(address, options) {
  try {
    const answer = await fetch(address, { ...options, headers: { "X-Pelln-Token": token } });
    element("gone").hidden = true;
    return answer;
  } catch {
    if (element("gone")) element("gone").hidden = false;
    throw new Gone("Pelln is not answering, so that was not done. Start it again, and repeat it.");
  }
}

export async function state() {
  const found = await (await request(`${here}state`)).json();
  token = found.token;
  return found;
}

export async function send(address, body, method = "POST", keepalive = false) {
  let answer = await request(address, { method, body, keepalive });
  if (answer.status === 403) {
    await state();
    answer = await request(address, { method, body });
  }
  const reply = answer.status === 403 ? { error: await answer.text() } : await answer.json();
  if (reply.error) throw new Error(reply.error);
  return reply;
}

export const act = (action, form, keepalive) => send(`${here}do/${action}`, JSON.stringify(form), "POST", keepalive);

// Gives the name of their batch.
export async function upload(files) {
  const batch = crypto.randomUUID();
  for (const file of files) {
    try {
      await send(`/uploads/${batch}?${new URLSearchParams({ name: file.name })}`, file, "PUT");
    } catch (error) {
      // A browser fails in the same way for a folder, and for a file that the server will not take.
      if (!(error instanceof Gone) || !(await state())) throw error;
      throw new Error(`"${file.name}" cannot be sent. If it is a folder, choose the files in it. If it is over 250 MB, make it smaller.`);
    }
  }
  return batch;
}

// Null if the server now sends its address elsewhere.
export async function page() {
  const answer = await request(location.href);
  return answer.redirected ? null : new DOMParser().parseFromString(await answer.text(), "text/html");
}
