// The FACET relationships that gradient paths from the cell $vertices of $complex can use in the
// interface $dim. DISTINCT lets the planner visit each cell once, however many paths lead to it.
MATCH (start:Simplex {complex: $complex, vertices: $vertices})
USING INDEX SEEK start:Simplex(complex, vertices)
MATCH (start)-[step:FACET|GRADIENT WHERE step.dim = $dim]->*(s)
WITH DISTINCT s
WHERE s.dim = $dim
MATCH (s)-[r:FACET]->(f)
RETURN collect(coalesce(s.morsedb_id, -1)) AS cofacets,
       collect(coalesce(f.morsedb_id, -1)) AS facets,
       collect(coalesce(r.orientation = 'up', false)) AS up
