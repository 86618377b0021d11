// The FACET relationships of dimension $dim (or all, if null) that leave cells with ids in [$low, $high).
MATCH (s:Simplex) USING INDEX SEEK s:Simplex(morsedb_id)
WHERE $low <= s.morsedb_id < $high AND ($dim IS NULL OR s.dim = $dim)
MATCH (s)-[r:FACET]->(f)
RETURN collect(s.morsedb_id) AS cofacets,
       collect(coalesce(f.morsedb_id, -1)) AS facets,
       collect(coalesce(r.orientation = 'up', false)) AS up
