// Shows colleagues' changes. The team's socket says which topics have changed, and the elements that name one in
// `data-live` are fetched again, from their `data-live-url` or the page's own address, and found there by their id.

import { isInUse, markup, replace } from "./replace.js";

const SETTLE_MS = 200;
const BUSY_MS = 1000;
const MOST_RETRY_MS = 15000;

const trouble = document.querySelector("#trouble");
const LOST = "The connection to the server is lost. Trying again…";
const stale = new Set(); // ids
const shown = new WeakMap([...document.querySelectorAll("[data-live]")].map((element) => [element, markup(element)]));
let topics = JSON.parse(document.body.dataset.topics);
let timer = null;
let leaving = false;

const addressOf = (element) => new URL(element.dataset.liveUrl ?? "", location.href).href;

function schedule(delay) {
  if (stale.size) timer ??= setTimeout(refresh, delay);
}

async function refresh() {
  const started = performance.now();
  const byAddress = new Map();
  for (const id of stale) {
    const element = document.getElementById(id);
    if (element && (document.hidden || isInUse(element))) continue;
    stale.delete(id);
    if (element?.load) element.load(); // a plot redraws itself, and keeps its zoom
    else if (element) byAddress.set(addressOf(element), [...(byAddress.get(addressOf(element)) ?? []), element]);
  }
  await Promise.all([...byAddress].map(([address, elements]) => update(address, elements)));
  // The pause grows with the server's effort, so that open pages take little from a running job.
  setTimeout(() => ((timer = null), schedule(BUSY_MS - SETTLE_MS)), Math.min(3 * (performance.now() - started), MOST_RETRY_MS));
}

async function update(address, elements) {
  let page;
  try {
    const response = await fetch(address, { headers: { "X-Refresh": "true" } });
    if (response.status >= 500 || response.status === 429) throw new Error("to be asked again");
    if (!response.ok) return;
    page = new DOMParser().parseFromString(await response.text(), "text/html");
  } catch {
    return elements.forEach(({ id }) => stale.add(id));
  }
  for (const element of elements) {
    const fresh = page.getElementById(element.id);
    // Meanwhile, someone may have begun to type, or turned the page.
    if (!element.isConnected || isInUse(element) || addressOf(element) !== address) stale.add(element.id);
    else if (fresh && markup(fresh) !== shown.get(element)) shown.set(replace(element, fresh), markup(fresh));
  }
}

function hear(counts) {
  for (const element of document.querySelectorAll("[data-live]")) {
    if (element.dataset.live.split(" ").some((topic) => counts[topic] !== topics[topic])) stale.add(element.id);
  }
  topics = counts;
  schedule(SETTLE_MS);
}

function connect(delay = BUSY_MS) {
  const socket = new WebSocket(location.origin.replace("http", "ws") + document.body.dataset.socket);
  socket.onmessage = ({ data }) => {
    delay = BUSY_MS;
    if (trouble.textContent === LOST) trouble.textContent = "";
    hear(JSON.parse(data).topics);
  };
  socket.onclose = () => setTimeout(reconnect, delay, delay);
}

// A browser does not say why a socket was refused, so the server is asked first whether the user is still a member.
async function reconnect(delay) {
  const longer = Math.min(2 * delay, MOST_RETRY_MS);
  const me = leaving ? null : await fetch("/api/v1/me/").catch(() => null);
  if (delay > BUSY_MS && !leaving) trouble.textContent = LOST;
  if (me?.status === 401) location.reload();
  else if (!me?.ok) setTimeout(reconnect, longer, longer);
  else if ((await me.json()).teams.some(({ slug }) => location.pathname.startsWith(`/teams/${slug}/`))) connect(longer);
  else location.assign("/teams/");
}

// Who signs out or leaves the team is on the way to another page already.
addEventListener("beforeunload", () => {
  leaving = true;
  setTimeout(() => (leaving = false), MOST_RETRY_MS); // it may have been a download
});
connect();
