// The gradient paths from one cell to another, the shortest first.
// Needs a matching.
// If more: There are more paths: raise count. Between critical cells, the query morse counts them all.
// $source: the first cell
// $target: the last cell
// $count (optional): how many, or else 20
MATCH (source:Simplex {complex: $complex, vertices: $source})
USING INDEX SEEK source:Simplex(complex, vertices)
MATCH (target:Simplex {complex: $complex, vertices: $target})
USING INDEX SEEK target:Simplex(complex, vertices)
WITH source, target, source.dim
     + toInteger(target.dim >= source.dim AND EXISTS { (source)-[:GRADIENT]->() }) AS dim
// SHORTEST takes no parameter, but it searches only as far as the LIMIT asks.
MATCH path = SHORTEST 2000000000
  (source)-[r:FACET|GRADIENT WHERE r.dim = dim AND (r:GRADIENT OR r.orientation = 'down')]->*(target)
WITH path LIMIT coalesce($count, 20)
RETURN length(path) AS steps, path ORDER BY steps
