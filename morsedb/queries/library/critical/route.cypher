// The route between two minima over the lowest possible pass, or between two maxima over the highest.
// Needs the Morse-Smale complex.
// If empty: No route is known. The two may differ in kind, or lie in separate parts. Or they are top cells,
// If empty: which have a route only inside a manifold of dimension 2 or more, and not along its boundary.
// If empty: Extrema of dimension 0 have no such limit: ingest with or without --superlevel to make them so.
// $source: a minimum or a maximum
// $target: another of that kind
MATCH (source:Simplex {complex: $complex, vertices: $source})
USING INDEX SEEK source:Simplex(complex, vertices)
MATCH (target:Simplex {complex: $complex, vertices: $target})
USING INDEX SEEK target:Simplex(complex, vertices)
WHERE target.dim = source.dim AND source.dim <> 1
// The saddles at which regions first merge form a minimum spanning tree, and its paths are the best.
WITH source, target, CASE source.dim WHEN 0 THEN 1 ELSE source.dim END AS dim
MATCH path = shortestPath((source)-[:MORSE*0..1000000000]-(target))
WHERE all(r IN relationships(path) WHERE r.tree AND r.dim = dim)
WITH nodes(path) AS cells, COLLECT {
  UNWIND nodes(path) AS s WITH s WHERE s.dim <> source.dim
  RETURN s ORDER BY CASE WHEN source.kind = 'minimum' THEN s.value END DESC, s.value, s.morsedb_id LIMIT 1
} AS hardest
UNWIND range(0, size(cells) - 1) AS step
WITH step, cells[step] AS cell, hardest
RETURN step, cell, cell.kind AS kind, cell.value AS value, cell.position AS position, cell IN hardest AS pass
ORDER BY step
