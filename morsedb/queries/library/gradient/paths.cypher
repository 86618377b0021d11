// The gradient paths from one cell to another.
// Needs a matching.
// $source: the first cell
// $target: the last cell
// $count (optional): at most this many
MATCH (source:Simplex {complex: $complex, vertices: $source})
USING INDEX SEEK source:Simplex(complex, vertices)
MATCH (target:Simplex {complex: $complex, vertices: $target})
USING INDEX SEEK target:Simplex(complex, vertices)
WITH source, target, source.dim
     + toInteger(target.dim >= source.dim AND EXISTS { (source)-[:GRADIENT]->() }) AS dim
MATCH (cell)-[r:FACET|GRADIENT WHERE r.dim = dim AND (r:GRADIENT OR r.orientation = 'down')]->*(target)
WITH source, target, dim, collect(DISTINCT cell) AS upstream
// Within the cells that reach the target, no step is wasted. The lists keep the search from starting there.
MATCH path = (source)-[r:FACET|GRADIENT WHERE r.dim = dim AND (r:GRADIENT OR r.orientation = 'down')
                       AND endNode(r) IN upstream]->+(last)
WHERE [last] = [target]
WITH path
LIMIT coalesce($count, 20)
RETURN length(path) AS steps, path ORDER BY steps
