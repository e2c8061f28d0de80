// Keeps a job's page up to date. Each message is a whole state, so a page that reconnects has caught up.

import "./plot.js";

const REFUSED = 4403;
const RETRY_MS = 2000;
const connection = document.querySelector("#connection");
// The page of a job's result names the job's socket, and the status at which it has more to show.
const { socket: address = `${location.pathname}live/`, reloadWhen } = connection.dataset;
const shown = new Map();

function apply({ html, figures }) {
  for (const [id, content] of Object.entries(html)) {
    // Replacing what has not changed would take away the focus, or a selection.
    if (shown.get(id) !== content) document.getElementById(id).innerHTML = content;
    shown.set(id, content);
  }
  for (const [name, figure] of Object.entries(figures)) document.querySelector(`[data-figure="${name}"]`).draw(figure);
  if (reloadWhen && document.querySelector(`#status .status.${reloadWhen}`)) location.reload();
}

function connect() {
  const socket = new WebSocket(`${location.origin.replace("http", "ws")}${address}`);
  socket.onopen = () => (connection.textContent = "");
  socket.onmessage = (event) => apply(JSON.parse(event.data));
  socket.onclose = (event) => {
    if (event.code === REFUSED) return location.reload();
    setTimeout(() => {
      connection.textContent = "The connection to the server is lost. Trying again…";
      connect();
    }, RETRY_MS);
  };
}

connect();
