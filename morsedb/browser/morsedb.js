// Served beside Neo4j Browser, so it can prepare Browser's local storage before handing over.
// The fragment, which is never sent to a server, is VISIT or VISIT:PASSWORD.
"use strict";

const read = (key) => JSON.parse(localStorage.getItem(`neo4j.${key}`)) ?? {};
const write = (key, value) => localStorage.setItem(`neo4j.${key}`, JSON.stringify(value));

async function get(file) {
  const response = await fetch(file, { cache: "no-store" });
  if (!response.ok) throw new Error(`${file} is missing`);
  return response.text();
}

function parseStyle(grass) {
  const rules = [...grass.matchAll(/(\S+) \{\n([^]*?)\n\}/g)].map(([, selector, body]) => {
    const properties = [...body.matchAll(/(\S+): '?(.*?)'?;/g)].map((found) => found.slice(1));
    return [selector, Object.fromEntries(properties)];
  });
  return Object.fromEntries(rules);
}

async function main() {
  const [, visit, password] = location.hash.match(/^#([0-9a-f]+)(?::(.+))?$/) ?? [];
  history.replaceState(null, "", location.pathname);
  const { uri, username, address } = JSON.parse(await get(`${visit}.json`));

  // Once for each version of the style, so that the user's own changes to it last.
  const grass = await get("morsedb.grass");
  if (localStorage.getItem("morsedb.grass") !== grass) {
    write("grass", parseStyle(grass));
    localStorage.setItem("morsedb.grass", grass);
  }
  write("settings", { ...read("settings"), allowCrashReports: false, allowUserStats: false });
  sessionStorage.setItem("morsedb.visit", visit); // for tab.js
  if (password) {
    const id = "$$discovery";
    const login = { id, name: id, type: "bolt", host: uri, username, password: decodeURIComponent(password) };
    write("connections", {
      allConnectionIds: [id],
      connectionsById: { [id]: { ...login, authenticationMethod: "NATIVE", authEnabled: true } },
      activeConnection: id,
    });
  }
  // Only the query string, so that a tunnel may use another HTTP port.
  location.replace(`./${new URL(address).search}`);
}

main().catch((error) => {
  document.getElementById("status").textContent = `Run morsedb browse again: ${error.message}.`;
});
