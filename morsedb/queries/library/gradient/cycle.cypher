// A closed gradient path, if an edit of orientation has made one.
// Needs a matching.
// $dim (optional): only in the interface below this dimension
MATCH (facet:Simplex {complex: $complex})<-[pair:FACET {orientation: 'up'}]-(cofacet)
USING INDEX SEEK facet:Simplex(complex)
// A cycle has a pair that is newer than the flow. With no flow, a pair with no GRADIENT is likeliest.
WHERE (facet.paths_exact IS NULL OR coalesce(facet.height <> cofacet.height, true))
  AND ($dim IS NULL OR cofacet.dim = $dim)
WITH facet ORDER BY EXISTS { (facet)-[:GRADIENT]->(cofacet) }, facet.morsedb_id
// One breadth-first search for each pair. A condition on both ends of a step would make it list all paths.
CALL (facet) {
  MATCH cycle = SHORTEST 1
    (facet) (()<-[:FACET {orientation: 'up'}]-()-[r:FACET WHERE coalesce(r.orientation <> 'up', true)]->())+ (facet)
  RETURN cycle
}
RETURN nodes(cycle) AS cycle LIMIT 1
