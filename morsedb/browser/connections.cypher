CALL () {
$query
}
// One path for each of the first pairs, so that there are arrows to draw.
WITH source, target ORDER BY source.dim DESC, source.morsedb_id, target.morsedb_id LIMIT 10
MATCH path = shortestPath((source)-[:FACET|GRADIENT*..1000000000]->(target))
WHERE all(r IN relationships(path) WHERE r.dim = source.dim)
RETURN source, target, path
