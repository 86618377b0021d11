// A longest gradient path between critical cells.
// Needs the flow.
// $dim (optional): only paths from this dimension
MATCH (target:Critical {complex: $complex})
USING INDEX SEEK target:Critical(complex)
WHERE target.depth > 0
  AND ($dim IS NULL OR target.dim + 1 = $dim)
WITH target ORDER BY target.depth DESC, target.morsedb_id LIMIT 1
WITH target, target.dim + 1 AS dim
// On a longest path, each arrow adds 1 to the depth. So all such paths to the target are equally long.
MATCH (source)-[r:FLOW WHERE r.dim = dim
  AND endNode(r).depth = CASE WHEN startNode(r):Critical THEN 1 ELSE startNode(r).depth + 1 END]->+(target)
WITH DISTINCT source, target WHERE source:Critical
WITH source, target ORDER BY source.morsedb_id LIMIT 1
MATCH path = shortestPath((source)-[:FLOW*..1000000000]->(target))
WHERE all(r IN relationships(path)
          WHERE endNode(r).depth = CASE WHEN startNode(r):Critical THEN 1 ELSE startNode(r).depth + 1 END)
RETURN length(path) AS steps, path
