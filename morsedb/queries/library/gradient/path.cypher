// A shortest gradient path from one cell to another.
// Needs a matching.
// $source: the first cell
// $target: the last cell
MATCH (source:Simplex {complex: $complex, vertices: $source})
USING INDEX SEEK source:Simplex(complex, vertices)
MATCH (target:Simplex {complex: $complex, vertices: $target})
USING INDEX SEEK target:Simplex(complex, vertices)
// A gradient path stays in one interface, and starts upwards if it can.
WITH source, target, source.dim
     + toInteger(target.dim >= source.dim AND EXISTS { (source)-[:GRADIENT]->() }) AS dim
// SHORTEST would need memory for the square of the length. Without a bound, Browser would warn.
MATCH path = shortestPath((source)-[:FACET|GRADIENT*0..1000000000]->(target))
WHERE all(r IN relationships(path) WHERE r.dim = dim AND (r:GRADIENT OR r.orientation = 'down'))
RETURN length(path) AS steps, path
