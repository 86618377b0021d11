// Runs before Neo4j Browser. All tabs share Browser's settings, but each must open its own guide.
"use strict";
{
  const getItem = Storage.prototype.getItem;
  const ours = /^:play http:\/\/localhost:\d+\/browser\/[0-9a-f]{24}\.html$/;
  const visit = sessionStorage.getItem("morsedb.visit");

  Storage.prototype.getItem = function (key) {
    const text = getItem.call(this, key);
    if (key !== "neo4j.settings" || text === null) return text;
    const settings = JSON.parse(text);
    if (visit) {
      // Browser plays this before it has read the server's list of hosts, when it trusts only localhost.
      settings.initCmd = `:play http://localhost:${location.port}/browser/${visit}.html`;
    } else if (ours.test(settings.initCmd)) {
      settings.initCmd = ":play start";
    }
    return JSON.stringify(settings);
  };
}
