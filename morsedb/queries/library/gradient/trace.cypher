// What the algorithm did with the up-edges of each component, by interface.
// Needs a matching.
// If empty: The active run has no trace, or no up-edge here. Match with --algo naive, frontier, interface or minfacet, and --trace.
// $dim (optional): only the interface below this dimension
MATCH (c:MorseDB {name: $complex})
USING INDEX SEEK c:MorseDB(name)
WHERE c.trace IS NOT NULL
MATCH (s:Simplex {complex: $complex})-[r:FACET]->()
USING INDEX SEEK s:Simplex(complex)
WHERE r.step IS NOT NULL
  AND ($dim IS NULL OR s.dim = $dim)
RETURN r.dim AS dim, r.component AS component, count(*) AS edges,
       sum(toInteger(r.role = 'seed')) AS seed, sum(toInteger(r.role = 'forward')) AS forward,
       sum(toInteger(r.role = 'backward')) AS backward, sum(toInteger(r.role = 'tree')) AS tree,
       min(r.min_facet_component) AS min_facet_component
ORDER BY dim, component
